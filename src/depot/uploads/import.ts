import { readFile } from "node:fs/promises";
import type { ZodType } from "zod";
import type { JsonObject } from "../../formats/json.js";
import { decodeText, MAX_TEXT_BYTES } from "../../formats/text/decode.js";
import { validate } from "../../formats/yaml/validate.js";
import { InputError, problemsOf, type Warn } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";
import type { Database } from "../database/database.js";
import type { FileRequest, ReadFile } from "../intake/read-batch.js";
import { readFiles } from "../intake/read-files.js";
import type { Job } from "../job.js";
import type { ImporterConfig } from "../plugins/importer-config.js";
import type { ScratchBlob } from "../scratch-file.js";
import { keyOf, type Unit } from "../unit.js";
import { hold, insertUnits, storeBlobs } from "../unit-store.js";
import { type MemberEdit, writeMembers } from "../write-members.js";
import type { UploadedFile } from "./upload-store.js";

/** What errors call the file, since its path on the server means nothing to the client. */
export const THE_UPLOAD = "upload";

const MAX_NAME_LENGTH = 1024;

/** One call of `import_upload`. */
export interface Import {
  readonly job: Job;
  readonly repository: string;
  readonly type: string;
  /** The unit key over the unit metadata: clients disagree on which of the two a field belongs in. */
  readonly fields: JsonObject;
  readonly userMetadata: JsonObject | undefined;
  readonly config: ImporterConfig;
  readonly warn: Warn;
  /** Undefined if the call names no upload. */
  file(): Promise<UploadedFile | undefined>;
}

export interface ReadUpload extends ReadFile {
  /** What must be stored before a unit may refer to the file. */
  readonly blobs: readonly ScratchBlob[];
}

export function fieldsAs<T>(schema: ZodType<T>, value: unknown): T {
  try {
    return validate({ value, text: "", lineOf: () => 1 }, schema, THE_UPLOAD);
  } catch (error) {
    throw new InputError(problemsOf(error).map(({ message, cure }) => ({ message, cure })));
  }
}

export async function requireFile({ file, type }: Import): Promise<UploadedFile> {
  const found = await file();
  if (found) return found;
  throw new InputError({ message: `A unit of the type ${type} needs a file.`, cure: "Give an upload_id." });
}

/** Hashes and copies the upload in one pass. The upload itself stays, since the import may come again. */
export async function readUpload(
  { home, task, scratch, holder }: Job,
  file: UploadedFile,
  options: Omit<FileRequest, "path">,
): Promise<ReadUpload> {
  let read: ReadUpload | undefined;
  const copy = { scratch, blobRoot: home.blobs.root };
  await readFiles(
    task,
    [{ ...file, ...options }],
    { copy, wantsSignatures: false },
    async (_, { files, pack }) => {
      const [result] = files as [(typeof files)[number]];
      if ("problems" in result)
        throw new InputError(result.problems.map((problem) => ({ ...problem, file: THE_UPLOAD })));
      const { sha256, size, copy: path } = result;
      read = { ...result, blobs: [...(path ? [{ sha256, size, path }] : []), ...(pack ? [pack] : [])] };
    },
  );
  const result = read as ReadUpload;
  await hold(home.db, holder, [result.sha256]);
  // The store had the blob, but gc may have taken it before it was held.
  const isLost = result.copy === undefined && (await home.blobs.sizeOf(result.sha256)) === undefined;
  return isLost ? readUpload({ home, task, scratch, holder }, file, options) : result;
}

export async function readUploadedText({ path, size }: UploadedFile): Promise<string> {
  if (size <= MAX_TEXT_BYTES) return decodeText(await readFile(path), THE_UPLOAD);
  const message = `Is larger than the ${formatLimit(MAX_TEXT_BYTES)} that a text file may have.`;
  throw new InputError({ file: THE_UPLOAD, message, cure: "Check that it is the right file, or split it." });
}

export function requireFitName(name: string): void {
  if (name.length <= MAX_NAME_LENGTH && !/[\p{Cc}\p{Cs}]/u.test(name)) return;
  const message = `The id ${JSON.stringify(name.slice(0, 80))} has a control character, or over ${MAX_NAME_LENGTH} characters.`;
  throw new InputError({ message, cure: "Give it another." });
}

export interface Addition {
  readonly unit: Unit;
  readonly entry?: MemberEdit["entry"];
}

/** Stores the blobs. Then, in one transaction, gives the repository the units that `decide` names. */
export async function addUnits(
  { job: { home, holder, task }, repository }: Import,
  blobs: readonly ScratchBlob[],
  decide: (tx: Database) => Promise<readonly Addition[]> | readonly Addition[],
): Promise<void> {
  await storeBlobs(home, holder, blobs);
  task.throwIfCancelled();
  await home.db.transaction().execute(async (tx) => {
    const edits = (await decide(tx)).map((addition) => ({ key: keyOf(addition.unit), ...addition }));
    for (const { unit } of edits) requireFitName(unit.name);
    await insertUnits(
      tx,
      edits.map(({ unit }) => unit),
    );
    await writeMembers(tx, repository, edits);
  });
}
