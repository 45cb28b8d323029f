import * as z from "zod";
import { InputError } from "../../task/errors.js";
import { type JsonObject, objectAt, objectsAt } from "../json.js";
import { decodeText } from "../text/decode.js";
import { readYaml } from "../yaml/read.js";
import { validate } from "../yaml/validate.js";
import { readObjects, textAt, textsAt } from "./object-stream.js";
import { isSemanticVersion, isVersionRange } from "./semantic-version.js";

const PREFIX = "operators.operatorframework.io.bundle.";
export const PACKAGE_LABEL = `${PREFIX}package.v1`;
export const ANNOTATIONS_FILE = "metadata/annotations.yaml";

/** What an operator bundle's image holds. */
export interface Bundle {
  readonly package: string;
  readonly name: string;
  readonly version: string;
  readonly channels: readonly string[];
  readonly defaultChannel: string | undefined;
  /** Its place in each of its channels. */
  readonly entry: {
    readonly name: string;
    readonly replaces?: string;
    readonly skips?: readonly string[];
    readonly skipRange?: string;
  };
  /** The ClusterServiceVersion. */
  readonly csv: JsonObject;
  /** All that `manifests/` holds, the CSV too. */
  readonly objects: readonly JsonObject[];
  readonly dependencies: readonly JsonObject[];
  readonly properties: readonly JsonObject[];
}

type Files = ReadonlyMap<string, Buffer>;

export function isBundleFile(path: string): boolean {
  return /^(manifests|metadata)\/[^./][^/]*$/.test(path);
}

/** Read as text, so that a channel `4.10` stays that. Empty if there is no such file. */
export function readAnnotations(files: Files): Record<string, string> {
  const bytes = files.get(ANNOTATIONS_FILE);
  if (!bytes) return {};
  const schema = z.object({
    annotations: z.record(
      z.string(),
      z
        .string()
        .nullable()
        .transform((text) => text ?? ""),
    ),
  });
  const document = readYaml(decodeText(bytes, ANNOTATIONS_FILE), ANNOTATIONS_FILE);
  return validate(document, schema, ANNOTATIONS_FILE).annotations;
}

export function readBundle(files: Files): Bundle {
  if (!files.has(ANNOTATIONS_FILE))
    throw refusal(`has no ${ANNOTATIONS_FILE}`, "If the image is no operator bundle, remove `bundle`.");
  const objectsIn = (pattern: RegExp): JsonObject[] =>
    [...files.keys()]
      .filter((path) => pattern.test(path))
      .sort()
      .flatMap((path) => readObjects(files.get(path) as Buffer, path));
  const objects = objectsIn(/^manifests\//);
  const metadata = objectsIn(/^metadata\/.*\.(ya?ml|json)$/);
  const csvs = objects.filter(({ kind }) => kind === "ClusterServiceVersion");
  const [csv] = csvs;
  if (!csv || csvs.length > 1)
    throw refusal(`has ${csvs.length} ClusterServiceVersions in manifests/`, "Give it exactly one.");
  const version = objectAt(csv.spec).version ?? "";
  if (typeof version !== "string" || !isSemanticVersion(version))
    throw refusal(`has the version "${version}"`, "Make spec.version a semantic version, such as 1.2.0.");
  const entry = entryOf(csv);
  return {
    ...membershipOf(readAnnotations(files)),
    name: entry.name,
    version,
    entry,
    csv,
    objects,
    dependencies: metadata.flatMap(({ dependencies }) => objectsAt(dependencies)),
    properties: [...metadata.flatMap(({ properties }) => objectsAt(properties)), ...annotatedProperties(csv)],
  };
}

function membershipOf(
  annotations: Record<string, string>,
): Pick<Bundle, "package" | "channels" | "defaultChannel"> {
  const mediaType = annotations[`${PREFIX}mediatype.v1`] || "registry+v1";
  if (mediaType !== "registry+v1")
    throw refusal(`is of the type ${JSON.stringify(mediaType)}`, "A catalog takes only registry+v1.");
  const name = annotations[PACKAGE_LABEL] ?? "";
  // It also names a directory of the catalog.
  if (name.length > 63 || !/^[a-z0-9]([a-z0-9-]*[a-z0-9])?$/.test(name))
    throw refusal(
      `has the package name ${JSON.stringify(name)}`,
      `Set ${PACKAGE_LABEL} in ${ANNOTATIONS_FILE} to at most 63 lower-case letters, digits and "-".`,
    );
  const listed = (annotations[`${PREFIX}channels.v1`] ?? "").split(",").map((channel) => channel.trim());
  const channels = [...new Set(listed.filter(Boolean))];
  if (channels.length === 0)
    throw refusal("is in no channel", `Set ${PREFIX}channels.v1 in ${ANNOTATIONS_FILE}.`);
  return {
    package: name,
    channels,
    defaultChannel: annotations[`${PREFIX}channel.default.v1`]?.trim() || undefined,
  };
}

function entryOf(csv: JsonObject): Bundle["entry"] {
  const [metadata, spec] = [objectAt(csv.metadata), objectAt(csv.spec)];
  const name = textAt(metadata.name);
  if (name === "") throw refusal("has no name", "Set metadata.name in its ClusterServiceVersion.");
  const [replaces, skips] = [textAt(spec.replaces), textsAt(spec.skips)];
  if (spec.skips && !Array.isArray(spec.skips))
    throw refusal("has a spec.skips that is no list", "Make it one.");
  const skipRange = textAt(objectAt(metadata.annotations)["olm.skipRange"]);
  if (skipRange !== "" && !isVersionRange(skipRange))
    throw refusal(`has the olm.skipRange ${JSON.stringify(skipRange)}`, 'Write it like ">=1.0.0 <1.2.0".');
  return {
    name,
    ...(replaces && { replaces }),
    ...(skips.length > 0 && { skips }),
    ...(skipRange && { skipRange }),
  };
}

function annotatedProperties(csv: JsonObject): JsonObject[] {
  const text = textAt(objectAt(objectAt(csv.metadata).annotations)["olm.properties"]) || "[]";
  const [wrapped] = readObjects(Buffer.from(`{"list": ${text}}`), "The annotation olm.properties");
  if (Array.isArray(wrapped?.list)) return objectsAt(wrapped.list);
  throw refusal(
    "has an annotation olm.properties that is no list",
    'Write it like [{"type": …, "value": …}].',
  );
}

function refusal(fault: string, cure: string): InputError {
  return new InputError({ message: `The bundle ${fault}.`, cure });
}
