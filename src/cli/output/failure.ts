import type { Release } from "../../release/report.js";
import { type ErrorCode, InputError, messageOf, PubhouseError, systemCode } from "../../task/errors.js";
import type { LogRecord } from "../../task/logger.js";
import type { Line } from "../terminal.js";
import { describeProblems } from "./problems.js";

export const EXIT = { done: 0, failed: 1, usage: 2, invalidInput: 3, rollbackIncomplete: 4 } as const;

const SPECIAL_EXITS: Partial<Record<ErrorCode, number>> = {
  usage: EXIT.usage,
  "invalid-input": EXIT.invalidInput,
  "rollback-incomplete": EXIT.rollbackIncomplete,
};

export function exitCodeOf(error: unknown): number {
  return (error instanceof PubhouseError && SPECIAL_EXITS[error.code]) || EXIT.failed;
}

export function describeFailure(error: unknown, debug: number): Line[] {
  if (error instanceof InputError) return describeProblems(error.problems);
  const [first, ...rest] = messageOf(error).split("\n");
  const lines: Line[] = [{ text: `error: ${first}`, colour: "red" }, ...rest];
  const origin = error instanceof PubhouseError ? error.cause : error;
  if (debug > 0 && origin instanceof Error) return [...lines, origin.stack ?? ""];
  const isUnexpected = !(error instanceof PubhouseError) && systemCode(error) === undefined;
  return isUnexpected ? [...lines, "Run it again with --debug to see where that came from."] : lines;
}

/** Has the keys of a release even where there is none, so that a script can read every reply alike. */
export function failureJson(error: unknown): object {
  const release = (error as { release?: Release } | undefined)?.release ?? {
    id: null,
    state: null,
    changes: [],
  };
  return { ...release, error: detailsOf(error) };
}

export function failureRecord(error: unknown, debug: number): LogRecord {
  const { message, ...details } = detailsOf(error);
  const origin = error instanceof PubhouseError ? error.cause : error;
  const stack = debug > 0 && origin instanceof Error ? origin.stack : undefined;
  const event = { type: "failure", ...details, stack };
  return { time: Date.now(), level: "error", logger: "pubhouse", message, event };
}

function detailsOf(error: unknown): { code: string; message: string; problems?: InputError["problems"] } {
  const code = error instanceof PubhouseError ? error.code : "failed";
  const problems = error instanceof InputError ? error.problems : undefined;
  return { code, message: messageOf(error), problems };
}
