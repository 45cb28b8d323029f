import { compareText } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import { type JsonObject, objectAt, objectsAt, stringifyJson } from "../json.js";
import type { Bundle } from "./bundle.js";
import { SCHEMA } from "./catalog.js";
import { textAt } from "./object-stream.js";
import { isVersionRange } from "./semantic-version.js";

/** How a catalog describes a bundle to the console: by all its objects, or by the CSV's metadata alone. */
export type MetadataForm = "olm.bundle.object" | "olm.csv.metadata";

const CSV_FIELDS = [
  "description",
  "displayName",
  "installModes",
  "keywords",
  "links",
  "maintainers",
  "maturity",
  "minKubeVersion",
  "nativeAPIs",
  "provider",
];

/** The `olm.bundle` object of a bundle that is pulled as `image`. */
export function renderBundle(bundle: Bundle, image: string, form: MetadataForm): JsonObject {
  const own = { type: "olm.package", value: { packageName: bundle.package, version: bundle.version } };
  const declared = bundle.properties.filter(
    ({ type, value }) =>
      type !== own.type ||
      objectAt(value).packageName !== bundle.package ||
      objectAt(value).version !== bundle.version,
  );
  const properties = [
    own,
    ...providedApis(bundle).map((value) => ({ type: "olm.gvk", value })),
    ...requiredApis(bundle).map((value) => ({ type: "olm.gvk.required", value })),
    ...bundle.dependencies.map(requirementOf),
    ...declared,
  ];
  const descriptions =
    form === "olm.csv.metadata"
      ? [csvMetadata(bundle.csv)]
      : bundle.objects.map((object) => ({ data: Buffer.from(stringifyJson(object)).toString("base64") }));
  const distinct = new Map(properties.map((property) => [stringifyJson(property), property]));
  return {
    schema: SCHEMA.bundle,
    name: bundle.name,
    package: bundle.package,
    image,
    properties: [
      ...[...distinct].sort(([a], [b]) => compareText(a, b)).map(([, property]) => property),
      ...descriptions.map((value) => ({ type: form, value })),
    ],
    relatedImages: relatedImages(bundle.csv, image),
  };
}

function providedApis({ name, csv, objects }: Bundle): JsonObject[] {
  const spec = objectAt(csv.spec);
  const crds = objects.filter(({ kind }) => kind === "CustomResourceDefinition");
  for (const owned of objectsAt(objectAt(spec.customresourcedefinitions).owned)) {
    if (crds.some(({ metadata }) => objectAt(metadata).name === owned.name)) continue;
    throw new InputError({
      message: `${name} owns the CustomResourceDefinition ${textAt(owned.name)}, which the bundle lacks.`,
      cure: "Put it in manifests/.",
    });
  }
  const ofCrds = crds.flatMap((crd) => {
    const { group, names, versions, version: oldStyle } = objectAt(crd.spec);
    return [...objectsAt(versions).map((one) => one.name), oldStyle]
      .filter(Boolean)
      .map((version) => apiOf({ group, kind: objectAt(names).kind, version }));
  });
  return [...ofCrds, ...objectsAt(objectAt(spec.apiservicedefinitions).owned).map(apiOf)];
}

function requiredApis({ csv }: Bundle): JsonObject[] {
  const spec = objectAt(csv.spec);
  // A CRD's name is its plural and its group.
  const crds = objectsAt(objectAt(spec.customresourcedefinitions).required).map((crd) => ({
    ...crd,
    group: textAt(crd.name).replace(/^[^.]*\.?/, ""),
  }));
  return [...crds, ...objectsAt(objectAt(spec.apiservicedefinitions).required)].map(apiOf);
}

function apiOf({ group, kind, version }: JsonObject): JsonObject {
  return { group: textAt(group), kind: textAt(kind), version: textAt(version) };
}

function requirementOf({ type, value }: JsonObject): JsonObject {
  const fields = objectAt(value);
  switch (type) {
    case "olm.gvk":
      return { type: "olm.gvk.required", value: apiOf(fields) };
    case "olm.package":
      if (!isVersionRange(textAt(fields.version)))
        throw new InputError({
          message: `The bundle depends on ${textAt(fields.packageName)} with no valid range of versions.`,
          cure: 'Write its version like ">=1.0.0 <2.0.0".',
        });
      return {
        type: "olm.package.required",
        value: { packageName: fields.packageName, versionRange: fields.version },
      };
    case "olm.label":
      return { type: "olm.label.required", value };
    case "olm.constraint":
      return { type, value };
    default:
      throw new InputError({
        message: `The bundle has a dependency of the unknown type ${JSON.stringify(textAt(type))}.`,
        cure: "Use olm.package, olm.gvk, olm.label or olm.constraint.",
      });
  }
}

function csvMetadata(csv: JsonObject): JsonObject {
  const [metadata, spec] = [objectAt(csv.metadata), objectAt(csv.spec)];
  return {
    annotations: textsOf(objectAt(metadata.annotations)),
    labels: textsOf(objectAt(metadata.labels)),
    apiServiceDefinitions: spec.apiservicedefinitions ?? {},
    crdDescriptions: spec.customresourcedefinitions ?? {},
    ...Object.fromEntries(CSV_FIELDS.map((field) => [field, spec[field] ?? undefined])),
  };
}

// An unquoted `certified: false` would make the whole catalog unreadable to opm.
function textsOf(map: JsonObject): JsonObject | undefined {
  const entries = Object.entries(map).map(([key, value]) => [
    key,
    typeof value === "string" || value === null ? (value ?? "") : stringifyJson(value),
  ]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function relatedImages(csv: JsonObject, bundleImage: string): JsonObject[] {
  const spec = objectAt(csv.spec);
  const containers = objectsAt(objectAt(objectAt(spec.install).spec).deployments).flatMap((deployment) => {
    const pod = objectAt(objectAt(objectAt(deployment.spec).template).spec);
    return [...objectsAt(pod.containers), ...objectsAt(pod.initContainers)];
  });
  const names = new Map(
    [bundleImage, ...containers.map(({ image }) => textAt(image))].map((one) => [one, ""]),
  );
  for (const { name, image } of objectsAt(spec.relatedImages))
    names.set(textAt(image), names.get(textAt(image)) || textAt(name));
  names.delete("");
  return [...names].sort(([a], [b]) => compareText(a, b)).map(([image, name]) => ({ name, image }));
}
