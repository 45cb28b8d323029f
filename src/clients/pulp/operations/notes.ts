import { isJsonObject, type JsonObject } from "../../../formats/json.js";
import { isTransient } from "../../http/retry.js";
import type { Abortable, PulpConnection } from "../connection.js";
import { InvalidDataError } from "../errors.js";
import { pathOf } from "../paths.js";

export async function readNotes(
  connection: PulpConnection,
  repository: string,
  { signal }: Abortable,
): Promise<JsonObject> {
  const document = await connection.call("GET", pathOf("repositories", repository), { signal });
  const notes = isJsonObject(document) ? (document.notes ?? {}) : undefined;
  if (isJsonObject(notes)) return notes;
  throw new InvalidDataError(`The notes of ${repository} are not an object.`);
}

/** Merges notes into the repository's. Null deletes one. */
export async function updateNotes(
  connection: PulpConnection,
  repository: string,
  notes: JsonObject,
  { signal }: Abortable,
): Promise<void> {
  const put = (notes: JsonObject, attempts?: number): Promise<unknown> =>
    connection.call("PUT", pathOf("repositories", repository), {
      body: { delta: { notes } },
      attempts,
      signal,
    });
  try {
    await put(notes, Object.values(notes).includes(null) ? 1 : undefined);
  } catch (error) {
    if (!isTransient(error) || !Object.values(notes).includes(null)) throw error;
    // Pulp 2 answers 500, however often it is asked, to the deletion of a note that is not there.
    const present = await readNotes(connection, repository, { signal });
    const rest = Object.entries(notes).filter(
      ([name, value]) => value !== null || Object.hasOwn(present, name),
    );
    if (rest.length > 0) await put(Object.fromEntries(rest));
  }
}
