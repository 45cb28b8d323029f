import { groupBy } from "../../task/collections.js";
import { formatProblem, type Problem } from "../../task/errors.js";
import { count } from "../../task/words.js";
import { type Line, oneLine } from "../terminal.js";

/** A sentence that fits more files than this is said once, above their names. */
const MOST_REPEATS = 3;

/** Names every file. The lone problems come last, where a long list cannot scroll them out of sight. */
export function describeProblems(problems: readonly Problem[]): Line[] {
  const sentenceOf = ({ message, cure }: Problem): string => formatProblem({ message, cure });
  const common = [
    ...groupBy(
      problems.filter(({ file }) => file !== undefined),
      sentenceOf,
    ),
  ].filter(([, alike]) => alike.length > MOST_REPEATS);
  const grouped = new Set(common.flatMap(([, alike]) => alike));
  const rest = problems.filter((problem) => !grouped.has(problem));
  return [
    ...common.flatMap(([sentence, alike]) => [
      `error: each of these ${alike.length}: ${oneLine(sentence)}`,
      ...alike.map(({ file, line }) => `  ${oneLine(`${file}${line === undefined ? "" : `:${line}`}`)}`),
    ]),
    ...rest.map((problem) => `error: ${oneLine(formatProblem(problem))}`),
    { text: `${count(problems.length, "problem")} in the input. Nothing was changed.`, colour: "red" },
  ];
}
