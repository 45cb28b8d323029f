import type { JsonValue } from "../../../formats/json.js";
import { InputError, messageOf } from "../../../task/errors.js";

/** A value that a field can be compared with. */
export type Operand = JsonValue | Date;

export type Test =
  | { readonly operator: "$eq" | "$lt"; readonly value: Operand }
  | { readonly operator: "$in"; readonly values: readonly Operand[] }
  | { readonly operator: "$regex"; readonly pattern: string }
  | { readonly operator: "$exists" };

export const TEST = Symbol("test");

/** A condition on one field. */
export class Matcher {
  readonly [TEST]: Test;

  private constructor(test: Test) {
    this[TEST] = Object.freeze(test);
    Object.freeze(this);
  }

  /** Null also matches a missing field. A list field matches if it, or any of its elements, equals `value`. */
  static equals(value: Operand): Matcher {
    return new Matcher({ operator: "$eq", value: checkedCopy(value) });
  }

  static in(values: Iterable<Operand>): Matcher {
    if (typeof values === "string")
      throw new InputError({ message: "Matcher.in takes a list, not a string." });
    return new Matcher({ operator: "$in", values: Array.from(values, checkedCopy) });
  }

  static lessThan(value: Operand): Matcher {
    return new Matcher({ operator: "$lt", value: checkedCopy(value) });
  }

  static exists(): Matcher {
    return new Matcher({ operator: "$exists" });
  }

  /** The pattern is not anchored. The server runs it, so keep to the syntax that PCRE and RE2 share. */
  static regex(pattern: string | RegExp): Matcher {
    return new Matcher({
      operator: "$regex",
      pattern: pattern instanceof RegExp ? textOf(pattern) : checked(pattern),
    });
  }
}

function textOf({ source, flags }: RegExp): string {
  const inline = flags.replace(/[^ims]/g, "");
  return inline ? `(?${inline})${source}` : source;
}

// JavaScript lacks some of the syntax that servers know, so that is set aside before the check.
function checked(pattern: string): string {
  try {
    new RegExp(
      pattern
        .replace(/\(\?[aimsx-]+\)/g, "")
        .replace(/\(\?P<\w+>|\(\?P=|\(\?[aimsx-]+:|\(\?>/g, "(")
        .replace(/([*+?}])\+/g, "$1"),
    );
    return pattern;
  } catch (cause) {
    throw new InputError({ message: `${messageOf(cause)}.` }, { cause });
  }
}

// JSON would drop undefined and turn NaN into null, and the search would then match something else.
function checkedCopy(value: Operand): Operand {
  const number = value instanceof Date ? value.getTime() : value;
  const isFit =
    typeof number === "number" ? Number.isFinite(number) : /^(str|big|bool|obj)/.test(typeof value);
  if (isFit && !(value instanceof RegExp || value instanceof Set)) return structuredClone(value);
  const cure = "Give a JSON value or a Date, or use another Matcher.";
  throw new InputError({ message: `A field cannot be compared with ${String(value)}.`, cure });
}
