import { readFile, stat } from "node:fs/promises";
import type { Signer } from "../formats/openpgp/signer.js";
import type { TrustedKey } from "../formats/openpgp/trusted-keys.js";
import { InputError, type Problem, problemsOf, unreadable } from "../task/errors.js";
import type { Environment } from "../task/task.js";
import { formatLimit } from "../task/words.js";
import type { Database } from "./database/database.js";
import { type KeyFields, makeUnit, memberKey, type Unit } from "./unit.js";

export const MAX_KEY_FILE_BYTES = 16 * 1024 * 1024;

export const METADATA_KEY: string = memberKey("metadata_key", "metadata");

export function metadataKeyUnit({ fingerprint, publicKey }: Signer): Unit {
  return makeUnit("metadata_key", fingerprint, { fingerprint, armored: publicKey } satisfies KeyFields);
}

export function packageKeyUnit({ fingerprint, armored, keyIds }: TrustedKey): Unit {
  return makeUnit("package_key", fingerprint, { fingerprint, armored, key_ids: keyIds } satisfies KeyFields);
}

/** Undefined if no key was named, or if one cannot be read, since signatures cannot be judged then. */
export async function loadTrustedKeys(
  files: readonly string[],
  problems: Problem[],
): Promise<TrustedKey[] | undefined> {
  if (files.length === 0) return undefined;
  const { readTrustedKeys } = await import("../formats/openpgp/trusted-keys.js");
  const keys: TrustedKey[] = [];
  const known = problems.length;
  for (const file of files) {
    try {
      keys.push(...(await readTrustedKeys(await readKeyFile(file), file)));
    } catch (error) {
      problems.push(...problemsOf(error));
    }
  }
  return problems.length === known ? keys : undefined;
}

/**
 * Finds the secret key that a repository is signed with. The home remembers where a key's file was, and
 * never the key, so that a later push or rollback signs without being told again.
 */
export class SigningKeys {
  private readonly opened = new Map<string, Promise<Signer>>();

  constructor(
    private readonly db: Database,
    private readonly env: Environment,
    private readonly givenFile: string | undefined,
  ) {}

  async given(): Promise<Signer | undefined> {
    return this.givenFile === undefined ? undefined : this.open(this.givenFile);
  }

  readonly signerFor = async (fingerprint: string): Promise<Signer> => {
    const known = await this.db
      .selectFrom("key_locations")
      .select("path")
      .where("fingerprint", "=", fingerprint)
      .executeTakeFirst();
    const faults: string[] = [];
    for (const file of new Set([this.givenFile, known?.path])) {
      if (file === undefined) continue;
      try {
        const signer = await this.open(file);
        if (signer.fingerprint === fingerprint) return signer;
        faults.push(`${file} holds another key.`);
      } catch (error) {
        faults.push(
          ...problemsOf(error).map(({ message, cure }) => `${file}: ${message} ${cure ?? ""}`.trim()),
        );
      }
    }
    throw new InputError({
      message:
        `The repository is signed with the key ${fingerprint}, which cannot be used. ${faults.join(" ")}`.trim(),
      cure: "If it is in another file, name that with --sign-key.",
    });
  };

  async rememberGiven(): Promise<void> {
    const signer = await this.given();
    if (!signer || this.givenFile === undefined) return;
    const path = this.givenFile;
    await this.db
      .insertInto("key_locations")
      .values({ fingerprint: signer.fingerprint, path })
      .onConflict((conflict) => conflict.column("fingerprint").doUpdateSet({ path }))
      .execute();
  }

  private open(file: string): Promise<Signer> {
    const opening = this.opened.get(file) ?? openKeyFile(file, this.env.PUBHOUSE_SIGN_PASSPHRASE);
    this.opened.set(file, opening);
    return opening;
  }
}

async function openKeyFile(file: string, passphrase: string | undefined): Promise<Signer> {
  const { openSigner } = await import("../formats/openpgp/signer.js");
  return openSigner(await readKeyFile(file), file, passphrase);
}

export async function readKeyFile(file: string): Promise<Buffer> {
  try {
    if ((await stat(file)).size <= MAX_KEY_FILE_BYTES) return await readFile(file);
  } catch (error) {
    throw unreadable(file, error);
  }
  const message = `Is larger than the ${formatLimit(MAX_KEY_FILE_BYTES)} that a key file may have.`;
  throw new InputError({ file, message, cure: "Check that it is the right file." });
}
