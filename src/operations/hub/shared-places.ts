import type { Config } from "../config.js";
import type { Destinations } from "../config-targets.js";
import { hubTargets } from "./targets.js";

const SERVICES = [
  ["pulp", "a Pulp server"],
  ["registry", "a registry"],
  ["gateway", "a gateway"],
  ["aria", "an Aria Automation"],
] as const;

/** An approval guards a target, and not the places that it leads to. Tells where another leads there too. */
export function sharedPlaceWarnings(config: Pick<Config, "targets">): string[] {
  const targets = [...hubTargets(config)];
  const open = targets.filter(([, { approval }]) => !approval);
  return targets.flatMap(([name, guarded]) =>
    (guarded.approval ? open : []).flatMap(([otherName, other]) => {
      const place = sharedPlace(guarded, other);
      return place
        ? `The targets ${name} and ${otherName} share ${place}, so a release through ${otherName} can change it without an approval. Give ${otherName} \`approval: true\` too, or servers of its own.`
        : [];
    }),
  );
}

function sharedPlace(guarded: Destinations, other: Destinations): string | undefined {
  const named = SERVICES.filter(([key]) => guarded[key]);
  // A target that names a server is taken to be there for that server, and not for the home.
  if (named.length === 0)
    return other.pulp && other.registry && other.gateway ? undefined : "the hub's own home";
  return named.find(([key]) => overlap(guarded[key]?.url, other[key]?.url))?.[1];
}

function overlap(...urls: (string | undefined)[]): boolean {
  const [a, b] = urls.map((url) => url && `${url.toLowerCase().replace(/^\w+:\/\/|\/+$/g, "")}/`);
  return a !== undefined && b !== undefined && (a.startsWith(b) || b.startsWith(a));
}
