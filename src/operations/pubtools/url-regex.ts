import { statusOf } from "../../clients/http/http-error.js";
import { Criteria } from "../../clients/pulp/search/criteria.js";
import { Matcher } from "../../clients/pulp/search/matcher.js";
import { RegexCompiler } from "../../formats/criteria/regex.js";
import { InputError } from "../../task/errors.js";

const CURE = "Give --repo-url-regex a simpler pattern, or name the repositories with --repo-ids.";

export function compileUrlRegex(pattern: string): (url: string) => boolean {
  return new RegexCompiler((message) => new InputError({ message, cure: CURE })).compile(pattern);
}

export function withUrlRegex(pattern: string): Criteria {
  return Criteria.withField("relativeUrl", Matcher.regex(pattern));
}

/**
 * A Pulp 2 runs patterns that a pubhouse refuses, so the server is asked first. Its refusal speaks of
 * filters, which the user of the flag never wrote.
 */
export function explainRefusal(pattern: string | undefined): (error: unknown) => never {
  return (error) => {
    if (pattern !== undefined && statusOf(error) === 400) compileUrlRegex(pattern);
    throw error;
  };
}
