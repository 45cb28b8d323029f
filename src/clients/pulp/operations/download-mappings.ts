import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { compareText, groupBy } from "../../../task/collections.js";
import type { Abortable } from "../connection.js";
import { InvalidDataError } from "../errors.js";
import type { Repository } from "../models/repository.js";
import { FileUnit } from "../models/units.js";
import { Criteria } from "../search/criteria.js";
import type { Session } from "../session.js";
import { readNotes, updateNotes } from "./notes.js";

const USUAL_NOTE = "ud_file_release_mappings_2";

const mappingsSchema = z.record(z.string(), z.array(z.looseObject({ filename: z.string() })));
type Mappings = z.output<typeof mappingsSchema>;

/** Brings up to date the note in which a download service finds a repository's files by version. */
export async function updateDownloadMappings(
  { connection, options: { mappingsNote = USUAL_NOTE } }: Session,
  repository: Repository,
  options: Abortable,
): Promise<void> {
  const [notes, files] = await Promise.all([
    readNotes(connection, repository.id, options),
    repository.searchContent(Criteria.withUnitType(FileUnit, []), options).then((page) => page.toArray()),
  ]);
  let stored: Mappings;
  try {
    stored = mappingsSchema.parse(JSON.parse(String(notes[mappingsNote] || "{}")));
  } catch (cause) {
    const message = `The note ${mappingsNote} of ${repository.id} does not list files by version. Mend or delete it.`;
    throw new InvalidDataError(message, { cause });
  }
  const wanted = mappingsOf(files, stored);
  if (isDeepStrictEqual(wanted, stored)) return;
  await updateNotes(connection, repository.id, { [mappingsNote]: JSON.stringify(wanted) }, options);
}

// What others wrote stays for as long as its file does, unless the file's own metadata says otherwise.
function mappingsOf(files: readonly FileUnit[], stored: Mappings): Mappings {
  const paths = new Set(files.map(({ path }) => path));
  const byVersion = groupBy(files, ({ version }) => version ?? "");
  byVersion.delete("");
  const storedByVersion = new Map(Object.entries(stored));
  const versions = [...new Set([...storedByVersion.keys(), ...byVersion.keys()])].sort(compareText);
  const lists = versions.map((version): [string, Mappings[string]] => {
    const kept = (storedByVersion.get(version) ?? []).filter(({ filename }) => paths.has(filename));
    const entries = new Map(kept.map((entry) => [entry.filename, entry]));
    for (const { path: filename, displayOrder: order } of byVersion.get(version) ?? []) {
      entries.set(filename, { filename, ...entries.get(filename), ...(order !== undefined && { order }) });
    }
    return [version, [...entries.values()]];
  });
  return Object.fromEntries(lists.filter(([, entries]) => entries.length > 0));
}
