/** Something wrong, or worth a warning, in what a user gave us. */
export interface Problem {
  /** The file or source URL at fault. */
  readonly file?: string;
  readonly line?: number;
  /** What is wrong, as a sentence without the file's name. */
  readonly message: string;
  /** What to do about it, as a sentence. */
  readonly cure?: string;
}

export type Warn = (warning: Problem) => void;

export type ErrorCode =
  | "usage"
  | "invalid-input"
  | "not-found"
  | "forbidden"
  | "busy"
  | "blocked"
  | "cancelled"
  | "disk-full"
  | "home-unusable"
  | "unwritable"
  | "cannot-listen"
  | "request-failed"
  | "failed"
  | "verify-failed"
  | "release-failed"
  | "rollback-incomplete";

/** A failure that a user can act on. Anything else that is thrown is a bug or comes from the system. */
export class PubhouseError extends Error {
  override readonly name: string = "PubhouseError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Bad input, with every problem found, so that one run shows all there is to mend. */
export class InputError extends PubhouseError {
  override readonly name: string = "InputError";
  readonly problems: readonly Problem[];

  constructor(problems: Problem | readonly Problem[], options?: ErrorOptions) {
    const list = [problems].flat();
    super("invalid-input", list.map(formatProblem).join("\n"), options);
    this.problems = list;
  }
}

export function formatProblem({ file, line, message, cure }: Problem): string {
  const place = file === undefined ? "" : `${file}${line === undefined ? "" : `:${line}`}: `;
  return `${place}${message}${cure === undefined ? "" : ` ${cure}`}`;
}

/** The problems of an InputError. Rethrows anything else, which is not the input's fault. */
export function problemsOf(error: unknown): readonly Problem[] {
  if (error instanceof InputError) return error.problems;
  throw error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The code of a system or database error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  const code = error instanceof Error && "code" in error ? error.code : undefined;
  return typeof code === "string" ? code : undefined;
}

const READ_FAILURES: Readonly<Record<string, string>> = {
  ENOENT: "Does not exist.",
  ENOTDIR: "Is not a directory, or lies under a file.",
  EISDIR: "Is a directory, not a file.",
  EACCES: "May not be read by this user.",
  EPERM: "May not be read by this user.",
  ELOOP: "Is a loop of symbolic links.",
  ENAMETOOLONG: "Has a name that is too long.",
};

/** Turns a failure to open a user's file into an InputError. Other failures come back unchanged. */
export function unreadable(file: string, error: unknown): unknown {
  const message = READ_FAILURES[systemCode(error) ?? ""];
  if (message === undefined) return error;
  return new InputError({ file, message, cure: "Check the path and its permissions." }, { cause: error });
}
