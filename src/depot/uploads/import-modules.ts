import { readModules } from "../../formats/modules/read.js";
import { readEntries, uuidOf } from "../catalog.js";
import { makeUnit } from "../unit.js";
import { readUnits } from "../unit-store.js";
import { type Addition, addUnits, type Import, readUploadedText, requireFile, THE_UPLOAD } from "./import.js";

/** Every document of a modules.yaml. A module stream that the server has keeps its content. */
export async function importModules(call: Import): Promise<void> {
  const { repository, userMetadata } = call;
  const text = await readUploadedText(await requireFile(call));
  const units = readModules(text, THE_UPLOAD, call.warn).map((one) =>
    makeUnit(one.type, one.id, { ...one.fields, text: one.text }),
  );
  await addUnits(call, [], async (tx) => {
    const streams = units.filter(({ type }) => type === "modulemd");
    const entries = await readEntries(
      tx,
      "modulemd",
      streams.map((unit) => uuidOf(unit, repository)),
    );
    const stored = await readUnits(
      tx,
      [...entries.values()].map(({ unit_id }) => unit_id),
    );
    return units.map((unit): Addition => {
      const known = stored.get(entries.get(uuidOf(unit, repository))?.unit_id ?? "");
      if (!known) return { unit, entry: { userMetadata } };
      if (known.id !== unit.id)
        call.warn({ message: `The module ${unit.name} exists, and keeps its content.` });
      return { unit: known, entry: "as-is" };
    });
  });
}
