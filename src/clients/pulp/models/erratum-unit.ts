import * as z from "zod";
import type { JsonObject } from "../../../formats/json.js";
import {
  key,
  mapObjects,
  object,
  stored,
  text,
  texts,
  unsetAsNull,
  userField,
  withoutNulls,
} from "./fields.js";
import type { Init } from "./model.js";
import { defineUnit, Unit } from "./unit.js";

export interface ErratumReference {
  readonly href?: string;
  readonly id?: string;
  readonly title?: string;
  readonly type?: string;
}

export interface ErratumModule {
  readonly name: string;
  readonly stream: string;
  readonly version: string;
  readonly context: string;
  readonly arch: string;
}

export interface ErratumPackage {
  readonly name?: string;
  readonly epoch?: string;
  readonly version?: string;
  readonly release?: string;
  readonly arch?: string;
  readonly filename?: string;
  readonly src?: string;
  readonly rebootSuggested?: boolean;
  readonly md5sum?: string;
  readonly sha1sum?: string;
  readonly sha256sum?: string;
  readonly sha512sum?: string;
}

export interface ErratumPackageCollection {
  readonly name?: string;
  readonly short?: string;
  readonly module?: ErratumModule;
  readonly packages: readonly ErratumPackage[];
}

/** An advisory. */
export class ErratumUnit extends Unit {
  static readonly typeIds: readonly string[] = ["erratum"];

  declare readonly id: string;
  declare readonly version?: string;
  declare readonly status?: string;
  /** `YYYY-MM-DD HH:MM:SS UTC`, as is `updated`. */
  declare readonly issued?: string;
  declare readonly updated?: string;
  declare readonly description?: string;
  declare readonly pushcount?: string;
  declare readonly from?: string;
  declare readonly rights?: string;
  declare readonly title?: string;
  declare readonly severity?: string;
  declare readonly release?: string;
  declare readonly type?: string;
  declare readonly solution?: string;
  declare readonly summary?: string;
  declare readonly rebootSuggested?: boolean;
  declare readonly references?: readonly ErratumReference[];
  declare readonly pkglist?: readonly ErratumPackageCollection[];
  declare readonly contentTypes?: readonly string[];
  declare readonly containerList?: readonly JsonObject[];

  constructor(fields: Init<ErratumUnit, "id">) {
    super(fields);
  }
}

const ALGORITHMS = ["md5", "sha1", "sha256", "sha512"];
const TEXTS =
  "version status issued updated description pushcount from rights title severity release type solution summary";

const flag = z.boolean().optional();
const reference = z.object({ href: text, id: text, title: text, type: text });
const part = z.string();
const collection = z.object({
  name: text,
  short: text,
  module: z.object({ name: part, stream: part, version: part, context: part, arch: part }).optional(),
  packages: z
    .array(
      z.object({
        ...{ name: text, epoch: text, version: text, release: text, arch: text, filename: text, src: text },
        ...{ rebootSuggested: flag, md5sum: text, sha1sum: text, sha256sum: text, sha512sum: text },
      }),
    )
    .default([]),
});

// `sum` lists algorithms and digests in turn. Pulp keeps a synced package's flag as its feed wrote it.
function decodePackage({ sum, reboot_suggested: reboot, ...rest }: JsonObject): JsonObject {
  const list = Array.isArray(sum) ? sum : [];
  const sums = list.flatMap((name, at) => (ALGORITHMS.includes(name) ? [[`${name}sum`, list[at + 1]]] : []));
  const rebootSuggested = typeof reboot === "string" ? /^(true|1)$/i.test(reboot) : (reboot ?? null);
  return withoutNulls({ ...rest, ...Object.fromEntries(sums), rebootSuggested });
}

function encodePackage(one: JsonObject): JsonObject {
  const { name, epoch, version, release, arch, filename, src, rebootSuggested } = one;
  return {
    ...unsetAsNull({ name, epoch, version, release, arch, filename, src }),
    reboot_suggested: rebootSuggested,
    sum: ALGORITHMS.flatMap((name) => (one[`${name}sum`] ? [name, String(one[`${name}sum`])] : [])),
  };
}

defineUnit(ErratumUnit, {
  id: key("id", z.string().min(1)),
  ...Object.fromEntries(TEXTS.split(" ").map((name) => [name, stored(name, text)])),
  rebootSuggested: stored("reboot_suggested", flag),
  references: {
    ...stored("references", z.array(reference).optional()),
    decode: (list) => mapObjects(list, withoutNulls),
    encode: (list) => mapObjects(list, ({ href, id, title, type }) => unsetAsNull({ href, id, title, type })),
  },
  pkglist: {
    ...stored("pkglist", z.array(collection).optional()),
    decode: (list) =>
      mapObjects(list, (one) => ({
        ...withoutNulls(one),
        packages: mapObjects(one.packages ?? [], decodePackage),
      })),
    encode: (list) =>
      mapObjects(list, (one) => ({ ...one, packages: mapObjects(one.packages, encodePackage) })),
  },
  contentTypes: userField("content_types", texts),
  containerList: userField("container_list", z.array(object).optional()),
});
