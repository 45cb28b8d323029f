import { ErrataClient } from "../../clients/errata/client.js";
import type { Advisory } from "../../formats/advisory/advisory.js";
import { readAdvisories } from "../../formats/advisory/read.js";
import { stringifyJson } from "../../formats/json.js";
import { InputError, type Problem, problemsOf } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import type { PushItem } from "../push-item.js";
import { reporting, type SourceArguments, type SourceContext } from "../source.js";
import { type Answers, fetchAnswers } from "./answers.js";
import type { ExpandUrl } from "./backend.js";
import { containerItems, containerList } from "./containers.js";
import type { Lookup } from "./lookup.js";
import { packageItems, withFtpPaths } from "./packages.js";
import { EXAMPLE, errataSettings, hubSettings, positive } from "./settings.js";

const DEFAULT_THREADS = 4;

export async function errataItems(
  args: SourceArguments,
  expand: ExpandUrl,
  context: SourceContext,
): Promise<PushItem[]> {
  const settings = errataSettings(args, context);
  const ids = new Set(
    args
      .list("errata")
      .map((id) => id.trim())
      .filter(Boolean),
  );
  if (ids.size === 0)
    throw new InputError({ message: "Names no advisory.", cure: `Write it like ${EXAMPLE}.` });
  const hub = await hubSettings(args, expand, context);
  const lookup: Lookup = {
    context,
    threads: positive(args, "threads") ?? DEFAULT_THREADS,
    arches: args.list("rpm_filter_arch"),
    usesLegacyRepos: args.boolean("legacy_container_repos") ?? false,
    async koji(request) {
      if (hub) return (await import("../koji/items.js")).kojiItems(hub, request, context);
      throw new InputError({
        message: "An advisory lists builds, but no koji source says where their files are.",
        cure: "Add an argument like koji_source=koji:https://koji.example.com/kojihub.",
      });
    },
  };

  const client = new ErrataClient(settings, context);
  // Every bad advisory is named, not just the first.
  const problems: Problem[] = [];
  const collecting = { ...context, problem: (problem: Problem) => void problems.push(problem) };
  try {
    const answers = await settleAll(ids, lookup.threads, (id) =>
      reporting(collecting, () => fetchAnswers(client, id)),
    );
    const items: PushItem[][] = [];
    for (const one of answers)
      if (one) items.push((await reporting(collecting, () => advisoryItems(one, lookup))) ?? []);
    if (problems.length > 0) throw new InputError(problems);
    return items.flat();
  } finally {
    await client.close();
  }
}

async function advisoryItems(answers: Answers, lookup: Lookup): Promise<PushItem[]> {
  const { id, cdn_repo, appliance_image_list } = answers.metadata;
  const advisory = readAdvisory(answers, lookup.context);
  const packages = await packageItems(answers, lookup);
  // The advisory goes wherever its packages do, except to FTP paths.
  const dest = [...new Set([...cdn_repo, ...packages.flatMap((item) => item.dest)])].sort();
  const vmiBuilds = appliance_image_list.flatMap((builds) => [...builds.keys()]);
  const shipped = [
    ...withFtpPaths(packages, answers, lookup.context),
    ...(await containerItems(answers, lookup)),
    ...(vmiBuilds.length > 0 ? await lookup.koji({ vmiBuilds }) : []),
  ];
  return [{ type: "erratum", name: id, dest, advisory }, ...shipped.map((item) => ({ ...item, origin: id }))];
}

/** By the rules for a staged advisory. The text is ours, so its line numbers would only mislead. */
function readAdvisory(answers: Answers, context: SourceContext): Advisory {
  const { cdn_repo: _repos, appliance_image_list: _images, ...fields } = answers.metadata;
  const text = stringifyJson({ ...fields, container_list: containerList(answers) });
  const unplaced = ({ file, message }: Problem): Problem => ({ file, message });
  try {
    return readAdvisories(text, fields.id, (warning) => context.warn(unplaced(warning)))[0] as Advisory;
  } catch (error) {
    throw new InputError(
      problemsOf(error).map((problem) => ({ ...unplaced(problem), cure: "Correct it in the Errata Tool." })),
    );
  }
}
