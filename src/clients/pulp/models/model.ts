import { isJsonObject, type JsonObject } from "../../../formats/json.js";
import { nearest } from "../../../formats/text/nearest.js";
import { InputError } from "../../../task/errors.js";
import { InvalidDataError } from "../errors.js";
import { inheritSession } from "../session.js";
import { type Field, type FieldTable, valueAt } from "./fields.js";

export interface ModelClass<M extends Model = Model> {
  readonly prototype: M;
  readonly name: string;
}

/** The names of getters. They are computed, so they can be neither set nor searched. */
type Derived =
  | "artifactsFilenames"
  | "isRsync"
  | "isSigstore"
  | "mutableUrls"
  | "nsvca"
  | "registryId"
  | "skipRsyncRepodata"
  | "units";

type Method = (...parameters: never[]) => unknown;
export type FieldName<M> = Exclude<{ [K in keyof M]-?: M[K] extends Method ? never : K }[keyof M], Derived>;

/** What a model is made from: the fields that it needs, and any of the others. */
export type Init<M, Needed extends keyof M = never> = Pick<M, Needed> & Partial<Pick<M, FieldName<M>>>;

interface Definition {
  readonly fields: FieldTable;
  readonly describes?: (document: JsonObject) => boolean;
}

const definitions = new Map<ModelClass, Definition>();

/** An immutable object of a Pulp server. A field that is not set is undefined. */
export abstract class Model {
  protected constructor(given: object) {
    Object.freeze(Object.assign(this, checkFields(new.target, given)));
  }

  /** Reads a document of the API, as the most specific class that fits it. */
  static fromData<M extends Model>(this: ModelClass<M>, document: JsonObject): M {
    // biome-ignore lint/complexity/noThisInStatic: it is the subclass that the method was called on
    return readDocument(this, document);
  }

  /** A copy with some fields changed. */
  with(changes: Partial<Pick<this, FieldName<this>>>): this {
    return inheritSession(this, Reflect.construct(this.constructor, [{ ...this, ...changes }]));
  }
}

/** Gives a class its own fields, beside its parent's. `describes` tells which documents are of this class. */
export function defineModel<M extends Model>(
  model: ModelClass<M>,
  fields: { readonly [K in keyof M]?: Field<M[K]> },
  describes?: Definition["describes"],
): void {
  definitions.set(model, { fields: { ...fieldsOf(Object.getPrototypeOf(model)), ...fields }, describes });
}

export function fieldsOf(model: ModelClass | null): FieldTable {
  return model ? (definitions.get(model)?.fields ?? fieldsOf(Object.getPrototypeOf(model))) : {};
}

/** The class and its subclasses. */
export function familyOf(model: ModelClass): ModelClass[] {
  return [...definitions.keys()].filter(
    (one) => one === model || Object.prototype.isPrototypeOf.call(model, one),
  );
}

export function classFor(model: ModelClass, document: JsonObject): ModelClass {
  return familyOf(model).find((one) => definitions.get(one)?.describes?.(document)) ?? model;
}

export function checkFields(model: ModelClass, given: object, table = fieldsOf(model)): object {
  const names = Object.keys(table);
  const faults = Object.keys(given)
    .filter((name) => !Object.hasOwn(table, name))
    .map((name) => {
      const meant = nearest(name, names);
      return `${name} cannot be set${meant ? ` (did you mean ${meant}?)` : ""}`;
    });
  const values: Record<string, unknown> = {};
  for (const [name, { schema }] of Object.entries(table)) {
    const { data, error } = schema.safeParse(Reflect.get(given, name) ?? undefined);
    for (const { path, message } of error?.issues ?? []) {
      faults.push(`${[name, ...path].join(".")}: ${message.replace(/^Invalid input: /, "")}`);
    }
    if (data !== undefined) values[name] = frozenCopy(data);
  }
  if (faults.length > 0)
    throw new InputError({ message: `Not a valid ${model.name}: ${faults.join("; ")}.` });
  return values;
}

function readDocument<M extends Model>(family: ModelClass<M>, document: JsonObject): M {
  if (!isJsonObject(document)) throw new InvalidDataError(`A ${family.name} must be read from an object.`);
  const model = classFor(family, document);
  const values = Object.entries(fieldsOf(model)).map(([name, { pulp, decode }]) => {
    const value = pulp === undefined ? undefined : valueAt(document, pulp);
    return [name, decode ? decode(value, document) : value];
  });
  try {
    return Reflect.construct(model as unknown as new () => M, [Object.fromEntries(values)]);
  } catch (cause) {
    if (!(cause instanceof InputError)) throw cause;
    const id = [document.task_id, document.id, document._id].find((one) => typeof one === "string");
    throw new InvalidDataError(`Pulp's data${id ? ` for ${id}` : ""} cannot be used. ${cause.message}`, {
      cause,
    });
  }
}

// A copy, so that the caller's own arrays stay theirs to change.
function frozenCopy(value: unknown): unknown {
  if (value instanceof Date) return new Date(value);
  if (typeof value !== "object" || value === null || value instanceof Model) return value;
  if (Array.isArray(value)) return Object.freeze(value.map(frozenCopy));
  return Object.freeze(
    Object.fromEntries(Object.entries(value).map(([name, part]) => [name, frozenCopy(part)])),
  );
}
