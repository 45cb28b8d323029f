import { InputError, type Problem } from "../../task/errors.js";

const COPY_AGAIN = "Copy or build the package again.";
const NOT_AN_RPM = "Is not an RPM package.";

export function notAnRpm(file: string): InputError {
  return new InputError({
    file,
    message: NOT_AN_RPM,
    cure: "Replace it with the real package, or remove it.",
  });
}

/** Whether the file is something else altogether, and not a package with a flaw. */
export function isRefusedAsNoRpm({ message }: Problem): boolean {
  return message === NOT_AN_RPM;
}

export function truncated(file: string, detail: string): InputError {
  return new InputError({ file, message: `Is truncated: ${detail}.`, cure: COPY_AGAIN });
}

export function corrupt(file: string, detail: string): InputError {
  return new InputError({ file, message: `Is corrupt: ${detail}.`, cure: COPY_AGAIN });
}

export function overLimit(file: string, amount: number, what: string, limit: number): InputError {
  return new InputError({
    file,
    message: `Has ${amount} ${what}; the limit is ${limit}.`,
    cure: "Copy the package again if it is damaged, or else split it into smaller ones.",
  });
}
