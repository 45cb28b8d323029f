import { InputError } from "../../task/errors.js";

// A Quay organisation has one level of names, so the slash of a public name becomes four dashes there.

export function quayName(repository: string): string {
  return swap(repository, "/", "----");
}

export function publicName(quayRepository: string): string {
  return swap(quayRepository, "----", "/");
}

function swap(name: string, from: string, to: string): string {
  const parts = name.split(from);
  if (parts.length <= 2 && !parts.includes("") && !name.includes(to)) return parts.join(to);
  throw new InputError({
    message: `${name} does not fit Quay's naming.`,
    cure: `Give it at most one "${from}", in the middle, and no "${to}".`,
  });
}
