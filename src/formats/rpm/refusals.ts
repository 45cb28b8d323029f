import { InputError } from "../../task/errors.js";

const COPY_AGAIN = "Copy or build the package again.";

export function notAnRpm(file: string): InputError {
  return new InputError({
    file,
    message: "Is not an RPM package.",
    cure: "Replace it with the real package, or remove it.",
  });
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
