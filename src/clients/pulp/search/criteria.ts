import { InputError } from "../../../task/errors.js";
import { type FieldName, fieldsOf } from "../models/model.js";
import type { Unit, UnitClass } from "../models/unit.js";
import { Matcher, type Operand, TEST, type Test } from "./matcher.js";

export type Condition =
  | { readonly kind: "field"; readonly name: string; readonly test: Test }
  | { readonly kind: "type"; readonly typeIds: readonly string[]; readonly selected?: readonly string[] }
  | { readonly kind: "and" | "or"; readonly parts: readonly Condition[] };

/** The class of the units that criteria find. */
export type Found<U extends Unit> = [U] extends [never] ? Unit : U;

export const CONDITION = Symbol("condition");

/** What to search for. `U` is the unit class that it names, or `never` if it names none. */
export class Criteria<U extends Unit = Unit> {
  readonly [CONDITION]: Condition & { readonly finds?: U };

  private constructor(condition: Condition) {
    this[CONDITION] = Object.freeze(condition);
    Object.freeze(this);
  }

  static withId(ids: string | Iterable<string>): Criteria<never> {
    return Criteria.withField("id", typeof ids === "string" ? ids : Matcher.in(ids));
  }

  /** `name` is a model's field, such as `engProductId`, or else Pulp's, such as `notes.eng_product`. */
  static withField(name: string, value: Matcher | Operand): Criteria<never> {
    if (typeof name !== "string" || !/^[^$]/.test(name)) {
      throw new InputError({ message: `"${name}" is not the name of a field.` });
    }
    const matcher = value instanceof Matcher ? value : Matcher.equals(value);
    return new Criteria({ kind: "field", name, test: matcher[TEST] });
  }

  /** With `unitFields`, the units have those fields and their keys, which is much quicker for packages. */
  static withUnitType<U extends Unit>(
    type: UnitClass<U>,
    unitFields?: Iterable<FieldName<NoInfer<U>>>,
  ): Criteria<U> {
    if (!Array.isArray(type?.typeIds)) {
      const cure = 'For a type that has no class, use Criteria.withField("contentTypeId", id).';
      throw new InputError({ message: "withUnitType takes a subclass of Unit, such as RpmUnit.", cure });
    }
    const selected = unitFields && selection(type, Array.from(unitFields, String));
    return new Criteria({ kind: "type", typeIds: type.typeIds, selected });
  }

  /** Of no criteria, it matches everything. */
  static and<U extends Unit = never>(...criteria: readonly Criteria<U>[]): Criteria<U> {
    return new Criteria({ kind: "and", parts: criteria.map(conditionOf) });
  }

  /** Of no criteria, it matches nothing. */
  static or<const All extends readonly Criteria[]>(...criteria: All): Criteria<UnitOf<All[number]>> {
    return new Criteria({ kind: "or", parts: criteria.map(conditionOf) });
  }

  static true(): Criteria<never> {
    return Criteria.and();
  }
}

type UnitOf<C> = C extends Criteria<infer U> ? U : never;

export function conditionOf(criteria: Criteria): Condition {
  if (criteria instanceof Criteria) return criteria[CONDITION];
  throw new InputError({ message: "Criteria are needed here.", cure: "Build them with Criteria's methods." });
}

// User metadata always comes along, or updating such a unit would erase what was not selected.
function selection(type: UnitClass, names: readonly string[]): string[] {
  const table = fieldsOf(type);
  const unknown = names.filter((name) => !Object.hasOwn(table, name));
  if (unknown.length > 0) {
    const cure = `Its fields are ${Object.keys(table).join(", ")}.`;
    throw new InputError({ message: `${type.name} has no field ${unknown.join(", ")}.`, cure });
  }
  const paths = Object.entries(table)
    .filter(([name, field]) => field.isAlwaysSelected || field.isMutable || names.includes(name))
    .flatMap(([, { pulp }]) => pulp?.split(".", 1) ?? []);
  return [...new Set(paths)];
}
