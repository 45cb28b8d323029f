import { RE2JS } from "re2js";
import type { RepositoryPolicy } from "../seams.js";
import type { PolicySettings } from "../settings.js";
import { judgeEach } from "./judge-each.js";

export function listPolicy({ allow = ["*"], deprecated = [] }: PolicySettings): RepositoryPolicy {
  const [allowing, deprecating] = [finderOf(allow), finderOf(deprecated)];
  return judgeEach(async (repository) => {
    const entry = deprecating(repository);
    if (entry !== undefined) {
      return {
        message: `The repository ${repository} is deprecated.`,
        cure: `Push to another, or take ${JSON.stringify(entry)} out of \`policy.deprecated\`.`,
      };
    }
    if (allowing(repository) !== undefined) return undefined;
    return {
      message: `The repository ${repository} is not among those allowed.`,
      cure: "Check its name, or add it to `policy.allow`.",
    };
  });
}

/** Finds the first pattern that matches. `*` stands for any text, slashes included. */
function finderOf(patterns: readonly string[]): (name: string) => string | undefined {
  const compiled = patterns.map((pattern) =>
    RE2JS.compile(
      pattern
        .split("*")
        .map((text) => RE2JS.quote(text))
        .join(".*"),
    ),
  );
  return (name) => patterns.find((_, at) => compiled[at]?.matches(name));
}
