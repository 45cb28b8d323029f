import { createHash } from "node:crypto";
import { formatConstraints, type ImageChoice } from "./mapping.js";
import type { MappingFile } from "./read.js";

const MAX_SLUG_LENGTH = 100;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)$/;

/** Equal mappings give equal text. */
export function renderMapping(mapping: MappingFile): string {
  const file = {
    $schema: mapping.schemaUrl,
    name: mapping.name,
    default: mapping.default && fieldsOf(mapping.default),
    regions: mapping.regions.map((region) => ({ name: region.name, ...fieldsOf(region) })),
    ignoredRegions: mapping.ignoredRegions,
  };
  return `${JSON.stringify(file, null, 2)}\n`;
}

export function isSameChoice(a: ImageChoice, b: ImageChoice): boolean {
  return JSON.stringify(fieldsOf(a)) === JSON.stringify(fieldsOf(b));
}

/** A lower-case slug that any file system takes. A hash stands in for what the slug cannot spell. */
export function fileNameOf(name: string): string {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain.match(/[a-z0-9]+/g) ?? [];
  const slug = words.join("-");
  const spellsIt = slug !== "" && slug.length <= MAX_SLUG_LENGTH && !/(?![a-z])\p{L}/u.test(plain);
  if (spellsIt && !WINDOWS_DEVICE.test(slug)) return `${slug}.json`;
  const hash = createHash("sha256").update(name).digest("hex").slice(0, 8);
  return `${slug.slice(0, MAX_SLUG_LENGTH) || "mapping"}-${hash}.json`;
}

function fieldsOf({ image, constraints, script }: ImageChoice): object {
  return { image, constraints: formatConstraints(constraints), script };
}
