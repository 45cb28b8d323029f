import * as z from "zod";
import { nearest } from "../text/nearest.js";
import { yamlBoolean } from "../yaml/validate.js";
import { isMapping } from "../yaml/values.js";
import type { Advisory } from "./advisory.js";
import { formatAdvisoryDate, readAdvisoryDate } from "./date.js";

const ERRATA_TOOL_TYPES = new Map(Object.entries({ rhba: "bugfix", rhsa: "security", rhea: "enhancement" }));
const TYPES = [
  "bugfix",
  "security",
  "enhancement",
  "newpackage",
  "recommended",
  "optional",
  "feature",
  "unspecified",
  "other",
];

const trimmed = z.string().trim();
const required = trimmed.min(1);
const text = (absent = "") => trimmed.nullish().transform((value) => value ?? absent);
const textOrNull = text().transform((value) => value || null);
const list = <T>(item: z.ZodType<T>) =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
const flag = z.preprocess((value) => value || "false", yamlBoolean.nullish()).transform(Boolean);
const suggestions = { reboot_suggested: flag, relogin_suggested: flag, restart_suggested: flag };

const date = text().transform((input, context) => {
  if (input === "") return "";
  const reading = readAdvisoryDate(input);
  if ("seconds" in reading) return formatAdvisoryDate(reading.seconds);
  const message = `is "${input}", which ${reading.fault}. Write it like 2024-05-31 10:00:00 UTC.`;
  context.issues.push({ code: "custom", input, message });
  return z.NEVER;
});

const anyType = text().transform(
  (type) => ERRATA_TOOL_TYPES.get(type.toLowerCase()) ?? (type.toLowerCase() || "bugfix"),
);
const knownType = anyType.superRefine((type, context) => {
  if (TYPES.includes(type)) return;
  const meant = nearest(type, TYPES);
  const cure = meant ? `Did you mean "${meant}"?` : `Use one of: ${TYPES.join(", ")}.`;
  context.addIssue(`cannot be "${type}". ${cure}`);
});

// Python prints a missing epoch as None, and rpm as (none).
const epoch = text()
  .transform((value) => value.replace(/^\(?none\)?$/i, "").replace(/^0+/, "") || "0")
  .refine((value) => /^\d+$/.test(value), { params: { expected: "a whole number" } });

const sum = z
  .preprocess(
    (value) => (isMapping(value) ? Object.entries(value).flat() : value),
    list(required.toLowerCase()),
  )
  .meta({ written: "listOrMapping" })
  .refine(
    (items) => items.length % 2 === 0 && items.every((item, at) => at % 2 === 0 || /^[\da-f]+$/.test(item)),
    "must list algorithms and hexadecimal digests in turn. Write it like [sha256, 9f86d0…].",
  );

const packageFields = z.object({
  name: required,
  epoch,
  version: required,
  release: required,
  arch: required,
  filename: text(),
  src: text(),
  sum,
  ...suggestions,
});

const moduleFields = z.object({
  name: required,
  stream: required,
  version: text(),
  context: text(),
  arch: text(),
});
const referenceFields = z.object({ href: text(), id: textOrNull, title: textOrNull, type: text() });

const collectionFields = z.object({
  name: text(),
  short: text(),
  module: moduleFields.nullish(),
  packages: list(
    packageFields.transform((item) => ({
      ...item,
      filename: item.filename || `${item.name}-${item.version}-${item.release}.${item.arch}.rpm`,
    })),
  ),
});

const userMetadataFields = z.object({
  content_types: list(required),
  container_list: list(z.record(z.string(), z.unknown())),
});

const advisoryFields = z.object({
  id: required,
  type: anyType,
  status: text("final"),
  version: text("1"),
  release: text("0"),
  pushcount: text("1"),
  from: text(),
  title: text(),
  summary: text(),
  description: text(),
  solution: text(),
  rights: text(),
  severity: text(),
  issued: date,
  updated: date,
  ...suggestions,
  references: list(referenceFields),
  pkglist: list(collectionFields),
  ...userMetadataFields.shape,
  pulp_user_metadata: userMetadataFields.nullish(),
});

function toAdvisory({ pulp_user_metadata: extra, ...fields }: z.output<typeof advisoryFields>): Advisory {
  return {
    ...fields,
    pkglist: fields.pkglist
      .filter(({ packages }) => packages.length > 0)
      .map(({ name, short, module, packages }) => ({ name, short, ...(module ? { module } : {}), packages })),
    content_types: extra?.content_types.length ? extra.content_types : fields.content_types,
    container_list: extra?.container_list.length ? extra.container_list : fields.container_list,
  };
}

/** For YAML and JSON, where a type that nobody uses is a slip. */
export const writtenAdvisory: z.ZodType<Advisory> = advisoryFields
  .extend({
    type: knownType.meta({ written: "anyCase", enum: [...TYPES, ...ERRATA_TOOL_TYPES.keys(), null] }),
  })
  .transform(toAdvisory);

/** For updateinfo, where each distribution has types of its own. */
export const publishedAdvisory: z.ZodType<Advisory> = advisoryFields.transform(toAdvisory);

/** The keys of each mapping in an advisory, by the key that it stands under. */
export const KNOWN_KEYS: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    "": advisoryFields,
    references: referenceFields,
    pkglist: collectionFields,
    module: moduleFields,
    packages: packageFields,
    pulp_user_metadata: userMetadataFields,
  }).map(([key, { shape }]) => [key, Object.keys(shape)]),
);
