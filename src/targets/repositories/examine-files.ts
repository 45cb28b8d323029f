import { createReadStream, statSync } from "node:fs";
import type { Home } from "../../depot/home.js";
import { type FileFacts, FileMemory } from "../../depot/intake/file-memory.js";
import type { ReadFile } from "../../depot/intake/read-batch.js";
import { readFiles, type SizedRequest } from "../../depot/intake/read-files.js";
import { stampOf } from "../../depot/intake/stamp.js";
import { findDeferred } from "../../depot/sync/deferred.js";
import type { Unit } from "../../depot/unit.js";
import type { TrustedKey } from "../../formats/openpgp/trusted-keys.js";
import type { PlanningRun } from "../../release/target.js";
import { type Problem, problemsOf, unreadable } from "../../task/errors.js";
import { count } from "../../task/words.js";
import type { Incoming } from "./incoming.js";

/** A staged package or file, however many destinations it goes to. */
export interface StagedFile extends SizedRequest {
  /** Undefined until it is recalled or read, and if it is bad. */
  facts: FileFacts | undefined;
  /** Set for a package that was read. */
  unit?: Unit;
}

/** Learns what staged files hold, reading only those that it must. */
export class FileExaminer {
  private readonly memory: FileMemory;

  constructor(
    private readonly home: Home,
    private readonly run: PlanningRun,
    private readonly trustedKeys: readonly TrustedKey[] | undefined,
    private readonly problems: Problem[],
  ) {
    this.memory = new FileMemory(home.path);
  }

  /** The file, with its facts if an earlier push read it as it is now. Undefined if it is not there. */
  recall(path: string, isRpm: boolean, wantsMd5: boolean): StagedFile | undefined {
    try {
      const stats = statSync(path);
      const facts = this.memory.recall(path, stampOf(stats));
      const isEnough =
        facts && (!wantsMd5 || facts.md5) && (!isRpm || (facts.rpm && this.isTrusted(facts.rpm)));
      return { path, isRpm, wantsMd5, size: stats.size, facts: isEnough ? facts : undefined };
    } catch (error) {
      this.problems.push(...problemsOf(unreadable(path, error)));
      return undefined;
    }
  }

  /** Fills in the files' facts. Outside a dry run, their content goes to `incoming` in the same pass. */
  async read(files: readonly StagedFile[], incoming: Incoming): Promise<void> {
    const { task, id } = this.run;
    task.log
      .named("pubhouse.repositories")
      .debug(`Reading ${count(files.length, "file")}`, { type: "read-files", files: files.length });
    const scratch = id === null ? undefined : (await this.home.session()).scratch;
    const copy =
      scratch === undefined || !incoming.wantsCopies
        ? undefined
        : { scratch, blobRoot: this.home.blobs.root };
    const options = { copy, wantsSignatures: this.trustedKeys !== undefined };
    await readFiles(task, files, options, async (batch, { files: results, pack }) => {
      if (pack) incoming.addCopy(pack);
      for (const [index, result] of results.entries()) {
        const file = batch[index] as StagedFile;
        file.facts = undefined;
        if ("problems" in result) this.problems.push(...result.problems);
        else
          await this.accept(file, result, incoming).catch((error) =>
            this.problems.push(...problemsOf(error)),
          );
      }
    });
    if (scratch !== undefined) this.memory.save(scratch);
  }

  /** Gives the depot those files that a sync has listed but not downloaded. No repository changes by that. */
  async supplyDeferred(files: readonly StagedFile[]): Promise<void> {
    const { home, run } = this;
    if (run.id === null) return;
    const deferred = await findDeferred(
      home.db,
      files.flatMap(({ facts }) => facts?.sha256 ?? []),
    );
    if (deferred.size === 0) return;
    const { completeFromFiles } = await import("../../depot/sync/complete.js");
    await completeFromFiles(
      home,
      run.task,
      files.filter(({ facts }) => facts && deferred.has(facts.sha256)),
    );
  }

  private async accept(file: StagedFile, read: ReadFile, incoming: Incoming): Promise<void> {
    const { sha256, size, md5, copy, rpm } = read;
    for (const warning of rpm?.warnings ?? []) this.run.warn(warning);
    const verifiedBy = await this.verify(file.path, read);
    file.facts = {
      sha256,
      size,
      md5,
      rpm: rpm && { fileName: rpm.fileName, keyId: rpm.keyIds[0] ?? "", verifiedBy },
    };
    file.unit = rpm?.unit;
    this.memory.remember(file.path, read.stamp, file.facts);
    if (copy === undefined) incoming.addSource(sha256, file.path);
    else incoming.addCopy({ sha256, size, path: copy });
  }

  private async verify(path: string, { rpm, copy }: ReadFile): Promise<string> {
    const signed = rpm?.signed;
    if (!this.trustedKeys || !signed || signed.signatures.length === 0) return "";
    const { verifyRpm } = await import("../../formats/openpgp/verify-rpm.js");
    return verifyRpm(signed, this.trustedKeys, path, () =>
      createReadStream(copy ?? path, { start: signed.headerStart }),
    );
  }

  private isTrusted({ keyId, verifiedBy }: NonNullable<FileFacts["rpm"]>): boolean {
    if (!this.trustedKeys || keyId === "") return true;
    // Where part of a key is revoked, only the signature itself tells whether that matters.
    return this.trustedKeys.some(
      (key) =>
        key.fingerprint === verifiedBy && !key.revoked && key.signingKeys.every(({ revoked }) => !revoked),
    );
  }
}
