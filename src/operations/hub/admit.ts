import { HOSTED_DROP_INS, type HostedDropIn, splitArgument } from "../../formats/hub/drop-ins.js";
import { type JobRequest, RELEASE_COMMANDS } from "../../formats/hub/job.js";
import { isOnRegistries } from "../../formats/oci/listed-registries.js";
import { InputError, type Problem, PubhouseError, problemsOf } from "../../task/errors.js";
import type { Config } from "../config.js";
import type { Destinations } from "../config-targets.js";
import { SourceRules } from "./source-rules.js";
import { directoryBelow, isBelowAbsentRoot } from "./staging-roots.js";
import { hubTargets } from "./targets.js";

/** Throws if the request names anything but the hub's own commands, bound sources and staging roots. */
export async function admit(request: JobRequest, target: string, config: Config): Promise<void> {
  const { command, args, sources, uploads } = request;
  const dropIn = HOSTED_DROP_INS.get(command);
  if (dropIn) admitDropIn(request, dropIn, hubTargets(config).get(target) ?? {});
  else if (!RELEASE_COMMANDS.some((name) => name === command)) refuse(`The hub has no command ${command}.`);
  else if (args.length > 0) refuse(`Only drop-in commands take args, and ${command} is none.`);

  const rules = new SourceRules(target, config, uploads);
  const problems: Problem[] = [];
  for (const source of sources)
    await admitSource(source, rules).catch((error) => problems.push(...problemsOf(error)));
  if (problems.length > 0) throw new InputError(problems);
}

function admitDropIn(
  { command, args, commitAt }: JobRequest,
  dropIn: HostedDropIn,
  target: Destinations,
): void {
  if (!dropIn.isRelease && (target.approval || commitAt !== undefined))
    refuse(`${command} makes no release, so it can wait neither for an approval nor for a time.`);
  const own = target.registry ? [target.registry.url] : [];
  for (const argument of args) {
    const [name, value = ""] =
      splitArgument(argument) ?? refuse("Write each of args as --name or --name=value.");
    if (name === dropIn.sources) refuse(`Give the values of --${name} as the request's sources.`);
    if (!dropIn.flags.includes(name)) refuse(`A caller may not give --${name} to ${command}.`);
    const registries = dropIn.writes?.includes(name)
      ? own
      : dropIn.reads?.includes(name) && [...own, ...(target.sourceRegistries ?? [])];
    if (registries && !isOnRegistries(value, registries))
      refuse(`On this target, --${name} must be on one of: ${registries.join(", ") || "none"}.`);
  }
}

async function admitSource(source: string, rules: SourceRules): Promise<void> {
  const named = rules.read(source);
  for (const path of "directories" in named ? named.directories : []) {
    if (!(await directoryBelow(rules.roots, path)) && !(await isBelowAbsentRoot(rules.roots, path)))
      throw rules.notBelowRoots(path);
  }
}

function refuse(message: string): never {
  throw new PubhouseError("usage", message);
}
