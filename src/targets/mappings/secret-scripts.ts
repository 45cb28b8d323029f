import type { Mapping } from "../../formats/mappings/mapping.js";
import { hasPlainSecret, withoutPlainSecrets } from "../../formats/mappings/secrets.js";
import type { TargetPlan } from "../../release/target.js";
import { InputError } from "../../task/errors.js";
import { choiceIn, type MappingSource, readMappingFile } from "./read-files.js";
import type { Step } from "./values.js";
import type { Wish } from "./wishes.js";

// A saved plan holds no plain secret. It names the file that does, and the commit reads that again.

type SecretFiles = Record<
  string,
  { name: string; src: string; legacyRegion?: { id: string; folder: string } }
>;

export function secretFilesOf(changed: readonly (Wish & { readonly key: string })[]): SecretFiles {
  return Object.fromEntries(
    changed
      .filter(({ choice }) => hasPlainSecret(choice.script))
      .map(({ key, item: { name, src, legacyRegion } }) => [key, { name, src, legacyRegion }]),
  );
}

/** The whole script of each step that has a secret in it. */
export async function readSecretScripts(
  plan: TargetPlan,
  steps: readonly Step[],
): Promise<Map<Step, string>> {
  const mappings = new Map<string, Mapping>();
  const scripts = new Map<Step, string>();
  for (const step of steps) {
    const source: MappingSource | undefined = (plan.data as SecretFiles)[step.change.key];
    if (source === undefined) continue;
    const mapping = mappings.get(source.src) ?? (await readMappingFile(source, () => {}).catch(explain));
    mappings.set(source.src, mapping);
    const script = choiceIn(mapping, step.change.destination)?.script ?? "";
    if (withoutPlainSecrets(script) !== step.after.cloudConfig)
      explain(new InputError({ file: source.src, message: "Has changed since the release was planned." }));
    scripts.set(step, script);
  }
  return scripts;
}

function explain(error: unknown): never {
  if (!(error instanceof InputError)) throw error;
  const cure =
    "The release does not store this file's secrets: put it back as it was, or roll the release back.";
  throw new InputError(error.problems.map((problem) => ({ ...problem, cure })));
}
