import { isJsonObject, type JsonObject, type JsonValue } from "../json.js";
import { compileFilter } from "./evaluate.js";
import { allOf, anyOf, EVERYTHING, type Filter, not } from "./filter.js";
import { badFilter, fieldName, readOperand, readRemainderTest, readTypeTest } from "./operands.js";
import { RegexCompiler } from "./regex.js";
import { compareValues, type Found, isDocument, isList, kindOf } from "./values.js";

/** The values of one `$in` count as one condition. */
export const MAX_CONDITIONS = 100_000;

type Path = readonly string[];

const JUNCTIONS = ["$and", "$or", "$nor"];

const RANGES: Readonly<Record<string, (order: number) => boolean>> = {
  $gt: (order) => order > 0,
  $gte: (order) => order >= 0,
  $lt: (order) => order < 0,
  $lte: (order) => order <= 0,
};

/** Reads a MongoDB query. Null is the query that everything matches. */
export function parseFilter(value: JsonValue | undefined): Filter {
  return value === undefined || value === null ? EVERYTHING : new FilterParser().query(value);
}

/**
 * query     = { field: value | operators, "$and" | "$or" | "$nor": [query, …], … }
 * operators = { "$operator": operand, … }
 */
class FilterParser {
  private readonly regexes = new RegexCompiler();
  private conditions = 0;

  query(value: JsonValue | undefined): Filter {
    if (!isJsonObject(value)) throw badFilter('A filter is an object, such as {"name": "anvil"}.');
    this.count();
    return allOf(Object.entries(value).map(([key, operand]) => this.clause(key, operand ?? null)));
  }

  private clause(key: string, operand: JsonValue): Filter {
    if (key === "$comment") return EVERYTHING;
    if (!key.startsWith("$")) {
      const path = fieldName("filters", key).split(".");
      return hasOperators(operand) ? this.operators(path, operand) : this.operator(path, "$eq", operand);
    }
    if (!JUNCTIONS.includes(key))
      throw badFilter(`The operator ${key} is not supported in place of a field. $and, $or and $nor are.`);
    if (!Array.isArray(operand) || operand.length === 0)
      throw badFilter(`${key} takes a list of at least one filter.`);
    const clauses = operand.map((part) => this.query(part));
    if (key === "$and") return allOf(clauses);
    return key === "$or" ? anyOf(clauses) : not(anyOf(clauses));
  }

  private operators(path: Path, { $options, ...operators }: JsonObject): Filter {
    if ($options !== undefined && (typeof $options !== "string" || operators.$regex === undefined))
      throw badFilter("$options takes text, and needs a $regex beside it.");
    return allOf(
      Object.entries(operators).map(([name, operand]) =>
        this.operator(path, name, operand ?? null, $options),
      ),
    );
  }

  private operator(path: Path, name: string, operand: JsonValue, options?: string): Filter {
    this.count();
    const each = (passes: (value: Found) => boolean): Filter => ({
      form: "test",
      path,
      seesElements: true,
      passes,
    });
    switch (name) {
      case "$eq":
        return { form: "in", path, values: [readOperand(operand)] };
      case "$ne":
        return not(this.operator(path, "$eq", operand));
      case "$in":
        return { form: "in", path, values: plainValues(name, operand).map(readOperand) };
      case "$nin":
        return not({ form: "in", path, values: plainValues(name, operand).map(readOperand) });
      case "$gt":
      case "$gte":
      case "$lt":
      case "$lte": {
        const [bound, holds] = [readOperand(operand), RANGES[name] as (order: number) => boolean];
        return each((value) => kindOf(value) === kindOf(bound) && holds(compareValues(value, bound)));
      }
      case "$exists": {
        const exists = each((value) => value !== undefined);
        return operand === false || operand === 0 || operand === null ? not(exists) : exists;
      }
      case "$regex": {
        if (typeof operand !== "string") throw badFilter("$regex takes text.");
        const matches = this.regexes.compile(operand, options);
        return each((value) => typeof value === "string" && matches(value));
      }
      case "$not":
        // Pulp takes text for a regular expression here.
        if (typeof operand === "string") return not(this.operator(path, "$regex", operand));
        if (!hasOperators(operand))
          throw badFilter("$not takes a regular expression, or an object of operators.");
        return not(this.operators(path, operand));
      case "$all":
        return this.all(path, listOf(name, operand));
      case "$elemMatch":
        return this.elementMatch(path, operand);
      case "$size":
        if (!Number.isInteger(operand) || (operand as number) < 0)
          throw badFilter("$size takes a whole number.");
        return arrayTest(path, (list) => list.length === operand);
      case "$type":
        return each(readTypeTest(operand));
      case "$mod":
        return each(readRemainderTest(operand));
      default:
        throw badFilter(`The operator ${name.slice(0, 80)} is not supported on a field.`);
    }
  }

  private all(path: Path, wanted: readonly JsonValue[]): Filter {
    if (wanted.length === 0) return anyOf([]);
    return allOf(
      wanted.map((part) => {
        if (!hasOperators(part)) return this.operator(path, "$eq", part);
        if (Object.keys(part).join() === "$elemMatch") return this.operators(path, part);
        throw badFilter(`$all takes values or $elemMatch, not ${Object.keys(part).join(", ")}.`);
      }),
    );
  }

  private elementMatch(path: Path, operand: JsonValue): Filter {
    if (!isJsonObject(operand)) throw badFilter("$elemMatch takes an object.");
    const isOnValues = hasOperators(operand) && !Object.keys(operand).some((key) => JUNCTIONS.includes(key));
    const holds = compileFilter(isOnValues ? this.operators([], operand) : this.query(operand));
    // To a query, an array inside the array is an object whose keys are positions.
    const meetsQuery = (element: Found): boolean =>
      isList(element) ? holds(Object.fromEntries(element.entries())) : isDocument(element) && holds(element);
    return arrayTest(path, (list) => list.some(isOnValues ? holds : meetsQuery));
  }

  private count(): void {
    if (++this.conditions > MAX_CONDITIONS)
      throw badFilter(
        `It has more than ${MAX_CONDITIONS} clauses and conditions. List values in $in instead.`,
      );
  }
}

function arrayTest(path: Path, passes: (list: readonly Found[]) => boolean): Filter {
  return { form: "test", path, seesElements: false, passes: (value) => isList(value) && passes(value) };
}

function hasOperators(value: JsonValue): value is JsonObject {
  return (
    isJsonObject(value) &&
    Object.keys(value).some((key) => key.startsWith("$") && key !== "$date" && key !== "$oid")
  );
}

function listOf(name: string, operand: JsonValue): readonly JsonValue[] {
  if (!Array.isArray(operand)) throw badFilter(`${name} takes a list.`);
  return operand;
}

function plainValues(name: string, operand: JsonValue): readonly JsonValue[] {
  const values = listOf(name, operand);
  const nested = values.find(hasOperators);
  if (nested) throw badFilter(`${name} takes plain values, not ${Object.keys(nested).join(", ")}. Use $or.`);
  return values;
}
