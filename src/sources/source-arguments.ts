import { nearest } from "../formats/text/nearest.js";
import { InputError, type Problem } from "../task/errors.js";
import type { SourceArguments } from "./source.js";
import type { SourceUrl } from "./source-url.js";

/** Checks a URL against the arguments that its backend takes, and gives typed access to them. */
export function sourceArguments(url: SourceUrl, names: readonly string[]): SourceArguments {
  const unknown = [...url.query.keys()].filter((key) => !names.includes(key));
  if (unknown.length > 0) throw new InputError(unknown.map((key) => unknownArgument(key, url, names)));

  const values = new Map(url.query);
  if (url.path !== undefined && names.includes("url")) values.set("url", [url.path]);

  const args = new UrlArguments(values);
  // These two mean the same to every backend, so they are checked even where nothing reads them.
  args.integer("threads");
  args.integer("timeout");
  return args;
}

class UrlArguments implements SourceArguments {
  constructor(private readonly values: ReadonlyMap<string, readonly string[]>) {}

  text(name: string): string | undefined {
    const values = this.values.get(name) ?? [];
    if (values.length <= 1) return values[0];
    throw new InputError({ message: `The argument "${name}" is repeated.`, cure: "Give it once." });
  }

  list(name: string): readonly string[] {
    const values = this.values.get(name) ?? [];
    if (values.length > 1) return values;
    return values[0] ? values[0].split(",") : [];
  }

  boolean(name: string): boolean | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^(?:1|true|yes)$/i.test(text)) return true;
    if (/^(?:0|false|no)$/i.test(text)) return false;
    throw wrongValue(name, text, "Write 1, true or yes, or else 0, false or no.");
  }

  integer(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\s*[+-]?\d{1,15}\s*$/.test(text)) return Number(text);
    throw wrongValue(name, text, "Write a whole number.");
  }
}

export function wrongValue(name: string, text: string, cure: string): InputError {
  return new InputError({ message: `The argument "${name}" cannot be "${text}".`, cure });
}

function unknownArgument(key: string, url: SourceUrl, names: readonly string[]): Problem {
  const near = nearest(key, names);
  const cure = [
    near !== undefined && `Did you mean "${near}"?`,
    names.length > 0 ? `It takes: ${names.join(", ")}.` : "It takes no arguments.",
    url.path === undefined &&
      key.includes("/") &&
      `A path that holds "=" is read as arguments unless a query follows it, or it has no "${url.backend}:".`,
  ];
  return {
    message: `The ${url.backend} backend has no argument "${key}".`,
    cure: cure.filter(Boolean).join(" "),
  };
}
