import type { MissingRpmItem, RpmItem } from "../push-item.js";
import { withSigningKey } from "../signing-key.js";
import { rpmFile } from "./files.js";
import { plusHint, type Reading } from "./reading.js";
import type { Build, Rpm } from "./records.js";

/** The copy signed with the first key that has one. `name` is what the user asked for. */
export async function rpmItem(
  { volume, request, dest, onlyLists }: Reading,
  name: string,
  rpm: Rpm | undefined,
  build: Build | undefined,
): Promise<RpmItem | MissingRpmItem> {
  const missing = (why: string): MissingRpmItem => ({
    type: "missing-rpm",
    name,
    dest,
    reason: `RPM not found in koji: ${name}. ${why}`,
  });
  if (!rpm) return missing(`The hub knows no RPM of that file name or id.${plusHint(name)}`);
  if (!build) return missing("It belongs to no build, so koji does not hold its file.");

  const { signingKeys = [] } = request;
  const keys = signingKeys.length > 0 ? signingKeys : [""];
  const preferred = rpmFile(build, rpm, keys[0] ?? "");
  const item = { type: "rpm", name: preferred.name, dest, build: build.nvr } as const;
  if (onlyLists && signingKeys.length === 0) return { ...item, src: volume.placeOf(preferred) };

  await volume.waitFor(preferred);
  const tried: string[] = [];
  for (const key of keys) {
    const file = rpmFile(build, rpm, key);
    const src = await volume.fetch(file);
    // The key may be an alias, so only the file can tell its id.
    if (src !== undefined) return withSigningKey({ ...item, src });
    tried.push(`${key === "" ? "no key" : `key ${key}`} (${volume.placeOf(file)})`);
  }
  const cure = volume.outOfReach ?? "Have koji write that copy, or name another signing_key.";
  return missing(`There is no copy with ${tried.join(" or ")}. ${cure}${plusHint(keys.join())}`);
}
