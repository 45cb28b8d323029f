import { FetchError, UnparsableError } from "../../clients/feed/feed.js";
import { PulpError } from "../../formats/pulp/errors.js";
import { InputError } from "../../task/errors.js";
import { count } from "../../task/words.js";

const FAILURES_IN_MESSAGE = 20;

/** For reading the metadata that a sync cannot do without. Gives its failures Pulp's codes. */
export async function withFeedErrors<T>(read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof FetchError || error instanceof InputError)) throw error;
    const isUnparsable =
      error instanceof InputError || error.failures.some((one) => one instanceof UnparsableError);
    const [code, what] = isUnparsable
      ? ["RPM1006", "Could not parse repository metadata"]
      : ["RPM1004", "Error retrieving metadata"];
    throw new PulpError(500, code, `${what}: ${error.message}`, { reason: error.message }, { cause: error });
  }
}

/** `data.details.errors`, where clients look, has every failure. */
export function filesFailed(errors: readonly string[]): PulpError {
  const more = errors.length - FAILURES_IN_MESSAGE;
  const message = [
    `${count(errors.length, "file")} could not be taken from the feed. All else is kept.`,
    ...errors.slice(0, FAILURES_IN_MESSAGE),
    ...(more > 0 ? [`And ${more} more.`] : []),
  ].join("\n");
  return new PulpError(500, "PLP0000", message, { message, details: { errors } });
}
