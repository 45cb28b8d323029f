import type { Entry } from "../../formats/mappings/mapping.js";
import type { Mismatch, TargetPlan } from "../../release/target.js";
import type { Site } from "./site.js";
import { driftOf, placeOf, show } from "./values.js";

export async function verify(
  plan: TargetPlan,
  site: Site,
  depth: "indexes" | "content",
): Promise<Mismatch[]> {
  const kept = (depth === "content" ? (plan.kept ?? []) : []).flatMap(({ destination, values }) =>
    values.map(([key, after]) => ({ destination, key, after })),
  );
  const expected = [...plan.changes, ...kept];
  if (expected.length === 0) return [];
  const profiles = await site.aria.profiles();
  return expected.flatMap(({ destination, key, after }): Mismatch[] => {
    const [regionId, name] = placeOf(key);
    if (name === undefined) return [];
    const message = faultOf(profiles.get(regionId)?.entries.get(name), after as Entry, name);
    return message === undefined ? [] : [{ destination, name, message }];
  });
}

function faultOf(current: Entry | undefined, wanted: Entry, mapping: string): string | undefined {
  if (current === undefined) return "is missing";
  const fields = driftOf(current, wanted);
  if (fields.length === 0) return undefined;
  const image = fields.includes("image") ? `: the image is "${show(current, mapping).image}"` : "";
  return `differs in ${fields.join(", ")}${image}`;
}
