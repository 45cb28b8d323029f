import { InputError } from "../../task/errors.js";
import { objectAt, objectsAt } from "../json.js";
import { nearest } from "../text/nearest.js";
import { type Catalog, SCHEMA } from "./catalog.js";
import { textAt } from "./object-stream.js";

/** Deprecates a package, or one of its channels or bundles, by name. Tells whether that changed anything. */
export function deprecate(catalog: Catalog, packageName: string, name: string, message: string): boolean {
  const candidates = [SCHEMA.bundle, SCHEMA.channel, SCHEMA.package].flatMap((schema) =>
    catalog.find(schema, packageName),
  );
  const schema = candidates.find((object) => object.name === name)?.schema;
  if (schema === undefined) {
    const meant = nearest(
      name,
      candidates.map((object) => textAt(object.name)),
    );
    throw new InputError({
      message: `${JSON.stringify(name)} cannot be deprecated: it is not the package ${packageName}, nor one of its channels or bundles.`,
      cure: meant === undefined ? "Check the names under `deprecates`." : `Did you mean "${meant}"?`,
    });
  }
  const reference = schema === SCHEMA.package ? { schema } : { schema, name };
  const [old] = catalog.find(SCHEMA.deprecations, packageName);
  const entries = objectsAt(old?.entries);
  const earlier = entries.find((entry) => {
    const named = objectAt(entry.reference);
    return named.schema === schema && (named.name || undefined) === reference.name;
  });
  if (earlier?.message === message) return false;
  const others = entries.filter((entry) => entry !== earlier);
  catalog.put(
    {
      schema: SCHEMA.deprecations,
      package: packageName,
      ...old,
      entries: [...others, { reference, message }],
    },
    old,
  );
  return true;
}
