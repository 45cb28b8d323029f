import fc from "fast-check";
import { formatProblem, InputError, type Problem, problemsOf } from "../../src/task/errors.js";

/** The problems that `read` throws, as users see them. Fails if it throws none. */
export function refusals(read: () => unknown) {
  try {
    read();
  } catch (error) {
    return problemsOf(error).map(formatProblem);
  }
  throw new Error("The input was accepted.");
}

/** A `Warn` that keeps what it is told, as users see it. */
export function warningLog() {
  const warnings: string[] = [];
  return { warnings, warn: (warning: Problem) => void warnings.push(formatProblem(warning)) };
}

/** A `Warn` for input that must give no warning. */
export function noWarning(warning: Problem): never {
  throw new Error(`Unexpected warning: ${formatProblem(warning)}`);
}

/** Whether `read` gives a result or an InputError, as a parser must for any input. */
export function endsCleanly(read: () => unknown) {
  try {
    read();
    return true;
  } catch (error) {
    return error instanceof InputError && error.problems.length > 0;
  }
}

/** `sample` with a few stretches replaced, which gets further into a parser than random text does. */
export function damaged(sample: string) {
  const piece = fc.oneof(
    fc.string({ unit: "binary", maxLength: 3 }),
    fc.constantFrom(..."\n\t :-[]{}<>&*!|'\"#?%,"),
  );
  return fc
    .array(fc.tuple(fc.nat(sample.length), fc.nat(12), piece), { minLength: 1, maxLength: 3 })
    .map((edits) =>
      edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), sample),
    );
}
