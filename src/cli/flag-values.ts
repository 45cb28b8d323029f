import { InvalidArgumentError } from "commander";

export function repeatable(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Takes both `--key a --key b` and `--key a,b`. */
export function list(value: string, earlier: string[] = []): string[] {
  return [
    ...earlier,
    ...value
      .split(",")
      .map((part) => part.trim())
      .filter(Boolean),
  ];
}

/** An unset shell variable must not fall back to another home or configuration. */
export function pathValue(value: string): string {
  if (value.trim() === "") throw new InvalidArgumentError("Name a path.");
  return value;
}

export function parsedBy<T>(parse: (text: string) => T | undefined, form: string): (text: string) => T {
  return (text) => {
    const value = parse(text);
    if (value === undefined) throw new InvalidArgumentError(form);
    return value;
  };
}
