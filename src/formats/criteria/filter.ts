import type { PulpValue } from "../pulp/document.js";
import type { Found } from "./values.js";

/**
 * A query, boiled down to five forms. `$eq` and `$all` become `in`; `$ne`, `$nin` and `$nor` become `not`.
 * A leaf holds if any value at its path passes. An empty path is the value itself, as inside `$elemMatch`.
 */
export type Filter = Junction | Negation | Membership | Test;

export interface Junction {
  readonly form: "and" | "or";
  readonly clauses: readonly Filter[];
}

export interface Negation {
  readonly form: "not";
  readonly clause: Filter;
}

export interface Membership {
  readonly form: "in";
  readonly path: readonly string[];
  readonly values: readonly PulpValue[];
}

export interface Test {
  readonly form: "test";
  readonly path: readonly string[];
  /** Whether an array also passes when one of its elements does. */
  readonly seesElements: boolean;
  passes(value: Found): boolean;
}

export const EVERYTHING: Filter = { form: "and", clauses: [] };

export function allOf(given: readonly Filter[]): Filter {
  const clauses = given.flatMap((clause) => (clause.form === "and" ? clause.clauses : [clause]));
  return clauses.length === 1 && clauses[0] ? clauses[0] : { form: "and", clauses };
}

/** Joins the alternatives for one field, so that a thousand `$eq` clauses cost what one `$in` does. */
export function anyOf(given: readonly Filter[]): Filter {
  const clauses: Filter[] = [];
  const joined = new Map<string, PulpValue[]>();
  for (const clause of given.flatMap((part) => (part.form === "or" ? part.clauses : [part]))) {
    if (clause.form !== "in") {
      clauses.push(clause);
      continue;
    }
    const field = clause.path.join(".");
    const values = joined.get(field) ?? [];
    if (!joined.has(field)) clauses.push({ ...clause, values });
    joined.set(field, values);
    for (const value of clause.values) values.push(value);
  }
  return clauses.length === 1 && clauses[0] ? clauses[0] : { form: "or", clauses };
}

export function not(clause: Filter): Filter {
  return { form: "not", clause };
}

export function isEverything(filter: Filter): boolean {
  return filter.form === "and" && filter.clauses.length === 0;
}

/** The dotted names of the fields that a filter reads. */
export function fieldsRead(filter: Filter, fields: Set<string> = new Set()): Set<string> {
  if (filter.form === "not") fieldsRead(filter.clause, fields);
  else if ("path" in filter) fields.add(filter.path.join("."));
  else for (const clause of filter.clauses) fieldsRead(clause, fields);
  return fields;
}
