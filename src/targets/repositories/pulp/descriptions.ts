import { pathOf } from "../../../clients/pulp/paths.js";
import { splitKey } from "../../../depot/unit.js";
import { isJsonObject } from "../../../formats/json.js";
import type { Change } from "../../../release/target.js";
import { membershipsOf, type Server } from "./server.js";
import { SideRepositories } from "./side-repositories.js";
import { contentOf, FILE_FIELDS, fileFieldsOf, type RemoteUnit } from "./values.js";

// A file's description belongs to the unit, so adding a file to one repository can change it in others.

const NOTE = "description/";

export async function describeFile(
  server: Server,
  { uuid, document }: RemoteUnit,
  value: string,
): Promise<void> {
  const stored = isJsonObject(document.pulp_user_metadata) ? document.pulp_user_metadata : {};
  const others = Object.entries(stored).filter(([name]) => !FILE_FIELDS.includes(name));
  const body = { ...Object.fromEntries(others), ...fileFieldsOf(value) };
  await server.connection.call("PUT", pathOf("content", "units", "iso", uuid, "pulp_user_metadata"), {
    ...server.options,
    body,
  });
}

/** Notes for the journal: how other repositories describe the files that these changes bring. */
export async function noteDescriptions(server: Server, changes: readonly Change[]): Promise<Change[]> {
  const files = new Map(
    changes
      .filter(({ key, after }) => splitKey(key).type === "iso" && after !== null)
      .map((one) => [one.key, one]),
  );
  return (await server.find(undefined, files.keys())).flatMap((unit) => {
    const { destination, key, after } = files.get(unit.key) as Change;
    const isShared = membershipsOf(unit).some((id) => id !== destination && !SideRepositories.isOne(id));
    if (!isShared || unit.value === after || contentOf(unit.value) !== contentOf(String(after))) return [];
    return [
      { destination, key: NOTE + key, action: "update", kind: "", name: "", before: unit.value, after },
    ];
  });
}

/** For the keys that were undone, and only where the description is still the release's. */
export async function restoreDescriptions(
  server: Server,
  newestFirst: readonly Change[],
  undone: ReadonlySet<string>,
): Promise<void> {
  const notes = new Map(
    newestFirst.filter(({ key }) => key.startsWith(NOTE)).map((note) => [note.key.slice(NOTE.length), note]),
  );
  for (const unit of await server.find(
    undefined,
    [...notes.keys()].filter((key) => undone.has(key)),
  )) {
    const { before, after } = notes.get(unit.key) as Change;
    if (unit.value === after) await describeFile(server, unit, String(before));
  }
}
