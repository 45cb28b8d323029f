import type { Fields } from "../../formats/gateway/records.js";
import type { Mismatch, TargetPlan } from "../../release/target.js";
import { Finder } from "./finder.js";
import type { Site } from "./site.js";
import { holds, labelOf, type Path, productOf } from "./values.js";

export async function verify(
  plan: TargetPlan,
  site: Site,
  depth: "indexes" | "content",
): Promise<Mismatch[]> {
  const written = plan.changes.map(({ key, after }) => [key, after] as const);
  const kept = depth === "content" ? (plan.kept ?? []).flatMap(({ values }) => values) : [];
  const finder = new Finder(site.gateway);
  const mismatches: Mismatch[] = [];
  for (const [key, value] of [...written, ...kept]) {
    const path: Path = JSON.parse(key);
    const message = faultOf(await finder.find(path), value as Fields | null);
    if (message) mismatches.push({ destination: productOf(path), name: labelOf(path), message });
  }
  return mismatches;
}

function faultOf(record: Fields | undefined, wanted: Fields | null): string | undefined {
  if (wanted === null) return record && "is still there";
  if (!record) return "is missing";
  const others = Object.entries(wanted).filter(([name, value]) => !holds(record, { [name]: value }));
  return others.length > 0 ? `differs in ${others.map(([name]) => name).join(", ")}` : undefined;
}
