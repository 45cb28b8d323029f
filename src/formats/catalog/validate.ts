import { groupBy } from "../../task/collections.js";
import { type JsonObject, objectAt, objectsAt } from "../json.js";
import { packageOf, propertiesOf, SCHEMA, versionOf } from "./catalog.js";
import { textAt, textsAt } from "./object-stream.js";
import { isSemanticVersion } from "./semantic-version.js";

export interface CatalogFault {
  readonly package: string;
  /** The names of the bundles that have a part in it. */
  readonly bundles: readonly string[];
  /** A clause, such as "the channel stable has no head". */
  readonly fault: string;
  readonly cure?: string;
}

type Fault = Omit<CatalogFault, "package">;

const KNOWN: readonly unknown[] = Object.values(SCHEMA);
const LINK_CURE = "Name the channel's head in the new bundle's spec.replaces.";

/** The rules of `opm validate`. Objects of other schemas are not looked at. */
export function validateCatalog(objects: readonly JsonObject[]): CatalogFault[] {
  const known = objects.filter(({ schema }) => KNOWN.includes(schema));
  return [...groupBy(known, packageOf)].flatMap(([name, own]) =>
    [...packageFaults(name, own)].map((fault) => ({ package: name, ...fault })),
  );
}

function* packageFaults(name: string, objects: readonly JsonObject[]): Generator<Fault> {
  const of = (schema: string): JsonObject[] => objects.filter((object) => object.schema === schema);
  const [channels, bundles] = [of(SCHEMA.channel), of(SCHEMA.bundle)];
  if (name === "") return yield fault("an object names no package");
  for (const schema of [SCHEMA.package, SCHEMA.deprecations])
    if (of(schema).length > 1) yield fault(`there is more than one ${schema}`);
  if (of(SCHEMA.package).length === 0) return yield fault(`there is no ${SCHEMA.package}`);
  if (namesOf([...channels, ...bundles]).includes("")) yield fault("a channel or a bundle has no name");
  for (const twice of repeated(namesOf(channels))) yield fault(`there is more than one channel ${twice}`);
  for (const twice of repeated(namesOf(bundles)))
    yield fault(`there is more than one bundle ${twice}`, [twice]);

  const defaultChannel = textAt(of(SCHEMA.package)[0]?.defaultChannel);
  if (!namesOf(channels).includes(defaultChannel))
    yield fault(
      defaultChannel
        ? `the default channel, ${defaultChannel}, does not exist`
        : "there is no default channel",
      [],
      "Name one of the package's channels in the annotation operators.operatorframework.io.bundle.channel.default.v1.",
    );
  for (const [version, same] of groupBy(bundles, versionOf)) {
    const names = [...new Set(namesOf(same))];
    if (names.length > 1) yield fault(`${names.join(" and ")} have the same version, ${version}`, names);
  }
  const bundleNames = new Set(namesOf(bundles));
  const listed = new Set(namesOf(channels.flatMap(({ entries }) => objectsAt(entries))));
  for (const bundle of bundles) yield* bundleFaults(bundle, listed);
  for (const channel of channels) yield* channelFaults(channel, bundleNames);
  for (const deprecations of of(SCHEMA.deprecations)) yield* deprecationFaults(deprecations, objects);
}

function* bundleFaults(bundle: JsonObject, listed: ReadonlySet<string>): Generator<Fault> {
  const name = textAt(bundle.name);
  const has = (what: string): Fault => fault(`${name} ${what}`, [name]);
  const packages = propertiesOf(bundle, "olm.package");
  if (!listed.has(name)) yield has("is in no channel");
  if (packages.length !== 1) yield has(`has ${packages.length} olm.package properties, not one`);
  else if (packages[0]?.packageName !== bundle.package) yield has("names another package in its properties");
  else if (!isSemanticVersion(versionOf(bundle))) yield has("has no semantic version");
  if (!textAt(bundle.image) && propertiesOf(bundle, "olm.bundle.object").length === 0)
    yield has("has no image");
  if (objectsAt(bundle.properties).some(({ type, value }) => !textAt(type) || value === undefined))
    yield has("has a property with no type or no value");
}

function* channelFaults(channel: JsonObject, bundles: ReadonlySet<string>): Generator<Fault> {
  const has = (what: string, names: readonly string[] = [], cure?: string): Fault =>
    fault(`the channel ${textAt(channel.name)} ${what}`, names, cure);
  const entries = objectsAt(channel.entries);
  const names = namesOf(entries);
  if (entries.length === 0) return yield has("is empty");
  const twice = repeated(names);
  if (twice.length > 0) return yield has(`lists ${twice.join(", ")} more than once`, twice);
  for (const name of names.filter((one) => !bundles.has(one)))
    yield has(`lists ${name}, which is no bundle`, [name]);
  for (const name of namesOf(entries.filter(({ skips }) => textsAt(skips).includes(""))))
    yield has(`has an empty name among the skips of ${name}`, [name]);

  const replaces = new Map(entries.map((entry) => [textAt(entry.name), textAt(entry.replaces)]));
  const skipped = new Set(entries.flatMap(({ skips }) => textsAt(skips)));
  const replaced = new Set(replaces.values());
  const heads = names.filter((name) => !replaced.has(name) && !skipped.has(name));
  if (heads.length === 0)
    return yield has("has no head: its entries replace or skip one another in a circle", names);
  if (heads.length > 1)
    return yield has(`has ${heads.length} heads, ${heads.join(" and ")}`, heads, LINK_CURE);

  const chain = new Set<string>();
  for (let name = heads[0]; name && replaces.has(name); name = replaces.get(name)) {
    if (chain.has(name)) return yield has(`has a cycle, ${[...chain, name].join(" -> ")}`, [...chain]);
    chain.add(name);
  }
  const stranded = names.filter((name) => !chain.has(name) && !skipped.has(name));
  if (stranded.length > 0)
    yield has(
      `has no upgrade from ${stranded.join(", ")} to its head, ${heads[0]}`,
      [...stranded, ...heads],
      LINK_CURE,
    );
}

function* deprecationFaults(deprecations: JsonObject, objects: readonly JsonObject[]): Generator<Fault> {
  const seen = new Set<string>();
  for (const { reference, message } of objectsAt(deprecations.entries)) {
    const [schema, name] = [textAt(objectAt(reference).schema), textAt(objectAt(reference).name)];
    const subject = `${schema} ${name}`.trim();
    const exists =
      schema === SCHEMA.package
        ? name === ""
        : objects.some((object) => object.schema === schema && object.name === name);
    if (!exists) yield fault(`a deprecation refers to "${subject}", which does not exist`);
    if (!textAt(message)) yield fault(`the deprecation of ${subject} has no message`);
    if (seen.has(subject)) yield fault(`${subject} is deprecated twice`);
    seen.add(subject);
  }
}

function fault(clause: string, bundles: readonly string[] = [], cure?: string): Fault {
  return { fault: clause, bundles, cure };
}

function namesOf(objects: readonly JsonObject[]): string[] {
  return objects.map(({ name }) => textAt(name));
}

function repeated(names: readonly string[]): string[] {
  return [...groupBy(names, (name) => name)].filter(([, same]) => same.length > 1).map(([name]) => name);
}
