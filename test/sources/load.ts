import { SourceRegistry } from "../../src/sources/registry.js";
import type { SourceContext } from "../../src/sources/source.js";
import { formatProblem, type Problem } from "../../src/task/errors.js";

type Options = Partial<Pick<SourceContext, "env" | "signal">> & { registry?: SourceRegistry };

/** Loads sources from `cwd`. Warnings and problems come back as text, with paths relative to `cwd`. */
export async function load(cwd: string, sources = ["."], options: Options = {}) {
  const { registry = new SourceRegistry(), env = {}, signal = new AbortController().signal } = options;
  const warnings: string[] = [];
  const problems: string[] = [];
  const attached: Record<string, string> = {};
  const show = (problem: Problem) => formatProblem(problem).replaceAll(`${cwd}/`, "");
  const items = await registry.load(sources, {
    env,
    cwd,
    signal,
    warn: (warning) => warnings.push(show(warning)),
    problem: (problem) => problems.push(show(problem)),
    attach: async (name, content) => {
      attached[name] = content;
    },
  });
  const listed = items.map(({ type, dest, name }) => `${type} ${dest} ${name}`);
  return { items, listed, warnings, problems, attached };
}
