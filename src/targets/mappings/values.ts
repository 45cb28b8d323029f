import { type Entry, formatConstraints, imageNameOf } from "../../formats/mappings/mapping.js";
import { couldBeEncryptionOf, maskSecrets, withoutPlainSecrets } from "../../formats/mappings/secrets.js";
import type { Change, Shown } from "../../release/target.js";
import { groupBy } from "../../task/collections.js";

// A destination is a region. It holds an Entry under [region id, mapping], and `true` under [region id]
// once it has a profile. People see regions' names, but the ids outlast a renaming.

export interface Step {
  readonly change: Change;
  readonly regionId: string;
  /** Undefined for the note that the release made the region's profile. */
  readonly mapping: string | undefined;
  readonly before: Entry | undefined;
  readonly after: Entry;
}

export function keyOf(regionId: string, mapping?: string): string {
  return JSON.stringify(mapping === undefined ? [regionId] : [regionId, mapping]);
}

export function placeOf(key: string): [regionId: string, mapping?: string] {
  return JSON.parse(key);
}

export function stepsByRegion(changes: readonly Change[]): Map<string, Step[]> {
  const steps = changes.map((change): Step => {
    const [regionId, mapping] = placeOf(change.key);
    const before = (change.before ?? undefined) as Entry | undefined;
    return { change, regionId, mapping, before, after: change.after as Entry };
  });
  return groupBy(steps, ({ regionId }) => regionId);
}

/** An entry as plans and the journal keep it. */
export function storable(entry: Entry): Entry {
  return { ...entry, cloudConfig: withoutPlainSecrets(entry.cloudConfig) };
}

export function show(entry: Entry, mapping: string): Shown {
  return {
    image: imageNameOf(entry, mapping) ?? entry.id ?? "",
    constraints: formatConstraints(entry.constraints).join(", "),
    script: maskSecrets(entry.cloudConfig),
  };
}

/** The fields in which two entries differ. Aria may reorder constraints, and may leave out an image's id. */
export function differences(a: Entry, b: Entry, isSameScript = a.cloudConfig === b.cloudConfig): string[] {
  const isSameImage =
    a.id !== undefined && b.id !== undefined
      ? a.id === b.id
      : a.externalId !== undefined && b.externalId !== undefined
        ? a.externalId === b.externalId
        : a.name === b.name;
  const constraintsOf = (entry: Entry): string => JSON.stringify(formatConstraints(entry.constraints));
  return [
    ...(isSameImage ? [] : ["image"]),
    ...(constraintsOf(a) === constraintsOf(b) ? [] : ["constraints"]),
    ...(isSameScript ? [] : ["script"]),
  ];
}

export function isSame(a: Entry | undefined, b: Entry | undefined): boolean {
  return a && b ? differences(a, b).length === 0 : a === b;
}

/** How an entry differs from what was written there, whose secrets Aria has encrypted since. */
export function driftOf(current: Entry, written: Entry): string[] {
  const [now, then] = [current.cloudConfig, written.cloudConfig];
  return differences(current, written, now === then || couldBeEncryptionOf(now, then));
}
