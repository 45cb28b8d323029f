import { PubhouseError } from "../../task/errors.js";

export const EXITS = { precondition: 30, noServer: 41, pushFailed: 59 } as const;

/** A failure for which the original command has an exit code of its own. */
export class ExitError extends PubhouseError {
  constructor(
    readonly exitCode: number,
    message: string,
    options?: ErrorOptions,
  ) {
    super("failed", message, options);
  }
}

export function unmet(message: string): ExitError {
  return new ExitError(EXITS.precondition, message);
}
