/** One way of logging in that a server offers. The scheme and the parameters' names are in lower case. */
export interface Challenge {
  readonly scheme: string;
  readonly parameters: ReadonlyMap<string, string>;
}

// After RFC 9110, 11.6.1. A comma ends a parameter or a challenge, unless it is quoted:
//   challenge = scheme [ parameter { "," parameter } ]
//   parameter = name "=" ( quoted-string | bare )
// A bare value may hold more than a token may, since servers leave URLs unquoted.
const PART = /([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/gs;

/** Reads `WWW-Authenticate`, which may come more than once. */
export function parseChallenges(header: string | readonly string[] | undefined): Challenge[] {
  const challenges: { scheme: string; parameters: Map<string, string> }[] = [];
  for (const [, word = "", quoted, bare] of [header ?? []].flat().join(",").matchAll(PART)) {
    const value = quoted?.replace(/\\(.)/gs, "$1") ?? bare;
    if (value === undefined) challenges.push({ scheme: word.toLowerCase(), parameters: new Map() });
    else challenges.at(-1)?.parameters.set(word.toLowerCase(), value);
  }
  return challenges;
}

/** Joins scopes such as `repository:acme/app:pull,push`, so that each resource and action comes once. */
export function mergeScopes(scopes: readonly string[]): string[] {
  const actions = new Map<string, string[]>();
  for (const scope of scopes.flatMap((some) => some.split(" "))) {
    const colon = scope.lastIndexOf(":");
    if (colon < 0) continue;
    const resource = scope.slice(0, colon);
    actions.set(resource, [...(actions.get(resource) ?? []), ...scope.slice(colon + 1).split(",")]);
  }
  return [...actions].map(([resource, own]) => `${resource}:${[...new Set(own)].sort().join(",")}`);
}
