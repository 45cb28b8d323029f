import { open } from "node:fs/promises";
import type { JsonObject } from "../../formats/json.js";
import { invalidValue, PulpError } from "../../formats/pulp/errors.js";
import { groupBy, sum } from "../../task/collections.js";
import { formatProblem } from "../../task/errors.js";
import { readEntries, uuidOf } from "../catalog.js";
import { requireImporter } from "../importers.js";
import type { ReadRpm } from "../intake/read-batch.js";
import { readFiles, type SizedRequest } from "../intake/read-files.js";
import type { Job } from "../job.js";
import { IMPORTER_TYPES, type ImporterConfig, readImporterConfig } from "../plugins/importer-config.js";
import { signatureFault } from "../plugins/signature-filter.js";
import { requireRepository } from "../repositories.js";
import { type ScratchBlob, ScratchFile } from "../scratch-file.js";
import { keyOf, type Unit } from "../unit.js";
import { insertUnits, storeBlobs } from "../unit-store.js";
import { type MemberEdit, writeMembers } from "../write-members.js";
import type { UploadedFile } from "./upload-store.js";

/** One of the packages that lie end to end in an upload. */
export type PackedPackage = {
  readonly repository: string;
  readonly size: number;
  readonly userMetadata?: JsonObject;
};

type Part = PackedPackage & SizedRequest & { readonly number: number };

const CUT_BYTES = 2 ** 20;

/** Imports all or none, with as few trips to the disk as one package takes. */
export async function importPackages(
  job: Job,
  upload: UploadedFile,
  packages: readonly PackedPackage[],
): Promise<void> {
  const { home, task, holder, scratch } = job;
  if (sum(packages.map(({ size }) => size)) !== upload.size)
    throw invalidValue(["packages"], `The sizes must add up to the upload's ${upload.size} bytes.`);
  const configs = new Map<string, ImporterConfig>();
  for (const id of new Set(packages.map(({ repository }) => repository)))
    configs.set(id, await configOf(job, id));

  const blobs: ScratchBlob[] = [];
  const read: (PackedPackage & { readonly unit: Unit })[] = [];
  await readFiles(
    task,
    await cutApart(upload, packages, scratch),
    { copy: { scratch, blobRoot: home.blobs.root }, wantsSignatures: false },
    async (parts, { files, pack }) => {
      if (pack) blobs.push(pack);
      for (const [at, part] of parts.entries()) {
        const file = files[at] as (typeof files)[number];
        if ("problems" in file) {
          const faults = file.problems.map((problem) =>
            formatProblem({ ...problem, file: `package ${part.number}` }),
          );
          throw new PulpError(400, "RPM1016", `Invalid RPM package. ${faults.join(" ")}`);
        }
        const { unit, keyIds, fileName } = file.rpm as ReadRpm;
        const fault = signatureFault(keyIds, configs.get(part.repository) as ImporterConfig, fileName);
        if (fault) throw fault;
        // Without a copy the store had it, but gc may take that before it is held.
        blobs.push({ sha256: file.sha256, size: file.size, path: file.copy ?? part.path });
        read.push({ ...part, unit });
      }
    },
  );
  await storeBlobs(home, holder, blobs);
  task.throwIfCancelled();
  await home.db.transaction().execute(async (tx) => {
    await insertUnits(
      tx,
      read.map(({ unit }) => unit),
    );
    for (const [repository, own] of groupBy(read, (one) => one.repository)) {
      const edits = new Map<string, MemberEdit>();
      for (const { unit, userMetadata } of own) {
        const isKnown = (await readEntries(tx, unit.type, [uuidOf(unit, repository)])).size > 0;
        const edit = { key: keyOf(unit), unit, entry: isKnown ? ("as-is" as const) : { userMetadata } };
        // Two with one name take turns, as they would in two imports.
        if (edits.has(edit.key)) await writeMembers(tx, repository, [edits.get(edit.key) ?? edit]);
        edits.set(edit.key, edit);
      }
      await writeMembers(tx, repository, [...edits.values()]);
    }
  });
}

async function configOf({ home }: Job, repository: string): Promise<ImporterConfig> {
  await requireRepository(home.db, repository);
  const { type, config } = await requireImporter(home.db, repository);
  if (IMPORTER_TYPES.get(type)?.types.includes("rpm")) return readImporterConfig(config, {});
  throw invalidValue(["repo_id"], `${repository}, with its ${type}, takes no packages.`);
}

async function cutApart(
  upload: UploadedFile,
  packages: readonly PackedPackage[],
  scratch: string,
): Promise<Part[]> {
  const parts: Part[] = [];
  const buffer = Buffer.allocUnsafe(CUT_BYTES);
  const source = await open(upload.path);
  try {
    for (const [at, one] of packages.entries()) {
      const part = new ScratchFile(scratch);
      try {
        for (let left = one.size; left > 0; ) {
          const { bytesRead } = await source.read(buffer, 0, Math.min(left, CUT_BYTES), null);
          if (bytesRead === 0) throw new Error("The upload has become shorter.");
          part.write(buffer.subarray(0, bytesRead));
          left -= bytesRead;
        }
      } finally {
        part.close();
      }
      parts.push({ ...one, path: part.path, number: at + 1, isRpm: true, wantsMd5: false });
    }
  } finally {
    await source.close();
  }
  return parts;
}
