import { groupBy } from "../../task/collections.js";
import type { Filter, Membership } from "./filter.js";
import { type Found, identityOf, someAt } from "./values.js";

export type Predicate = (document: Found) => boolean;

/** The one evaluator, which defines what a filter means. */
export function compileFilter(filter: Filter): Predicate {
  switch (filter.form) {
    case "and": {
      const parts = filter.clauses.map(compileFilter);
      return (document) => parts.every((holds) => holds(document));
    }
    case "or":
      return compileAlternatives(filter.clauses);
    case "not": {
      const holds = compileFilter(filter.clause);
      return (document) => !holds(document);
    }
    case "in": {
      const wanted = new Set(filter.values.map(identityOf));
      return anyAt(filter.path, true, (value) => wanted.has(identityOf(value)));
    }
    case "test":
      return anyAt(filter.path, filter.seesElements, filter.passes);
  }
}

function anyAt(path: readonly string[], seesElements: boolean, passes: Predicate): Predicate {
  // `$elemMatch` does not look into an array inside the array.
  if (path.length === 0) return passes;
  return (document) => someAt(document, path, seesElements, passes);
}

/**
 * Files each alternative under the values that it demands of one field. A document is then tried only
 * against those that name its own value, however many there are.
 */
function compileAlternatives(clauses: readonly Filter[]): Predicate {
  const path = mostTellingPath(clauses);
  const field = path.join(".");
  const filed = new Map<string, Predicate[]>();
  const others: Predicate[] = [];
  for (const clause of clauses) {
    const holds = compileFilter(clause);
    const demand = demandsOf(clause).find((leaf) => leaf.path.join(".") === field);
    if (!demand) others.push(holds);
    for (const identity of new Set(demand?.values.map(identityOf))) {
      const alike = filed.get(identity) ?? [];
      alike.push(holds);
      filed.set(identity, alike);
    }
  }
  return (document) => {
    const isMet = (holds: Predicate): boolean => holds(document);
    const meetsFiled: Predicate = (value) => filed.get(identityOf(value))?.some(isMet) ?? false;
    return (filed.size > 0 && anyAt(path, true, meetsFiled)(document)) || others.some(isMet);
  };
}

function demandsOf(clause: Filter): Membership[] {
  return (clause.form === "and" ? clause.clauses : [clause]).filter((part) => part.form === "in");
}

function mostTellingPath(clauses: readonly Filter[]): readonly string[] {
  let best = { path: [] as readonly string[], variety: 0 };
  for (const leaves of groupBy(clauses.flatMap(demandsOf), ({ path }) => path.join(".")).values()) {
    const variety = new Set(leaves.map(({ values }) => identityOf(values[0]))).size;
    if (variety > best.variety) best = { path: leaves[0]?.path ?? [], variety };
  }
  return best.path;
}
