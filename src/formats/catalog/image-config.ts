import { type JsonObject, objectAt, objectsAt } from "../json.js";
import { textAt, textsAt } from "./object-stream.js";

export const CONFIGS_LABEL = "operators.operatorframework.io.index.configs.v1";
export const DATABASE_LABEL = "operators.operatorframework.io.index.database.v1";
/** Marks the layer that holds the catalog, so that the next one can take its place. */
const MADE_BY = "pubhouse: the operator catalog";

export function labelsOf(config: JsonObject): Record<string, string> {
  const labels = Object.entries(objectAt(objectAt(config.config).Labels));
  return Object.fromEntries(labels.map(([name, value]) => [name, textAt(value)]));
}

export function endsInOurLayer(config: JsonObject): boolean {
  return objectsAt(config.history).at(-1)?.created_by === MADE_BY;
}

export interface CatalogLayerFacts {
  /** Without a slash at either end. */
  readonly directory: string;
  /** The digest of its tar. */
  readonly diffId: string;
  /** Whether the image is to run `opm serve`, whatever it ran before. */
  readonly serves: boolean;
}

/** The config of an image that gets a catalog as its last layer. */
export function configWithCatalog(
  base: JsonObject,
  { directory, diffId, serves }: CatalogLayerFacts,
): JsonObject {
  const end = endsInOurLayer(base) ? -1 : undefined;
  const diffIds = textsAt(objectAt(base.rootfs).diff_ids).slice(0, end);
  // Tools expect a history to account for every layer.
  const history = base.history ? objectsAt(base.history).slice(0, end) : diffIds.map(() => ({}));
  const { [DATABASE_LABEL]: _, ...labels } = labelsOf(base);
  const runtime = objectAt(base.config);
  const [entrypoint, command] = [textsAt(runtime.Entrypoint), textsAt(runtime.Cmd)];
  const opm = entrypoint[0]?.endsWith("opm") ? entrypoint[0] : "/bin/opm";
  return {
    ...base,
    config: {
      ...runtime,
      Labels: { ...labels, [CONFIGS_LABEL]: `/${directory}` },
      ...(entrypoint.length > 0 && { Entrypoint: withoutCache(entrypoint) }),
      ...(command.length > 0 && { Cmd: withoutCache(command) }),
      ...(serves && { Entrypoint: [opm], Cmd: ["serve", `/${directory}`] }),
    },
    rootfs: { type: "layers", diff_ids: [...diffIds, diffId] },
    history: [...history, { created_by: MADE_BY }],
  };
}

// With --cache-dir, opm refuses to start on a cache that was made from another catalog.
function withoutCache(words: readonly string[]): string[] {
  return words.filter(
    (word, at) => !/^--cache-(dir|enforce-integrity)(=|$)/.test(word) && words[at - 1] !== "--cache-dir",
  );
}
