import { HttpClient } from "../../clients/http/http-client.js";
import { DEFAULT_RETRY } from "../../clients/http/retry.js";
import { formatProblem, InputError, messageOf, type Problem, problemsOf } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import type { PushItem } from "../push-item.js";
import type { SourceContext } from "../source.js";
import { containerItems } from "./containers.js";
import { Hub } from "./hub.js";
import { moduleItems } from "./modules.js";
import { plusHint, type Reading } from "./reading.js";
import { requireComplete } from "./records.js";
import type { KojiRequest, KojiSettings } from "./request.js";
import { rpmItem } from "./rpms.js";
import { vmItems } from "./vm-images.js";
import { Volume } from "./volume.js";

const LONGEST_TIMER_MS = 2 ** 31 - 1;

type Job = () => Promise<PushItem[]>;

/**
 * The items that `request` names. An RPM that koji lacks gives a "missing-rpm" item, for the caller to judge.
 * An unknown build throws an InputError. Import this module only when it is needed.
 */
export async function kojiItems(
  settings: KojiSettings,
  request: KojiRequest,
  context: SourceContext,
): Promise<PushItem[]> {
  const { url, threads = 4, timeout = 120 } = settings;
  const retry = { ...DEFAULT_RETRY, ...settings.retry };
  const connection = { env: context.env, timeout: Math.min(timeout * 1000, LONGEST_TIMER_MS) };
  const calls = new HttpClient({ ...connection, retry: { attempts: 1 } });
  const downloads = new HttpClient({ ...connection, retry });
  // Ends the retries of the other batches once one has failed for good.
  const done = new AbortController();
  try {
    const hub = new Hub({
      url,
      http: calls,
      retry,
      threads,
      batchSize: batchSize(context),
      signal: AbortSignal.any([context.signal, done.signal]),
      onRetry: (error) => context.warn({ message: `${messageOf(error)} Trying again.` }),
    });
    const volume = new Volume(settings, downloads, context);
    const reading = { volume, request, dest: request.dest ?? [], onlyLists: context.onlyLists ?? false };
    await hub.check();
    const jobs = (await Promise.all([buildJobs(hub, reading), rpmJobs(hub, reading)])).flat();
    const items = await runJobs(jobs, threads, context.signal);
    await volume.prune();
    return items;
  } finally {
    done.abort();
    await Promise.all([calls.close(), downloads.close()]);
  }
}

async function rpmJobs(hub: Hub, reading: Reading): Promise<Job[]> {
  const names = [...new Set(reading.request.rpms)];
  const rpms = await hub.rpms(names);
  const builds = await hub.builds([...rpms.values()].flatMap(({ build_id }) => build_id?.toString() ?? []));
  return names.map((name) => async () => {
    const rpm = rpms.get(name);
    return [await rpmItem(reading, name, rpm, builds.get(String(rpm?.build_id)))];
  });
}

/** Names every unknown build before anything is downloaded. */
async function buildJobs(hub: Hub, reading: Reading): Promise<Job[]> {
  const { moduleBuilds, containerBuilds, vmiBuilds } = reading.request;
  const wanted = [
    { kind: "Module", names: moduleBuilds, read: moduleItems },
    { kind: "Container image", names: containerBuilds, read: containerItems },
    { kind: "Virtual machine image", names: vmiBuilds, read: vmItems },
  ].flatMap(({ names, ...rest }) => [...new Set(names)].map((name) => ({ name, ...rest })));

  const builds = await hub.builds(wanted.map(({ name }) => name));
  const archives = await hub.archives([...builds.values()].map(({ id }) => String(id)));
  const jobs: Job[] = [];
  const unknown: Problem[] = [];
  for (const { name, kind, read } of wanted) {
    const build = builds.get(name);
    if (build) {
      jobs.push(async () => {
        requireComplete(build);
        return read(reading, { ...build, archives: archives.get(String(build.id)) ?? [] });
      });
    } else {
      const cure = `Give a build's name-version-release or its id.${plusHint(name)}`;
      unknown.push({ message: `${kind} build not found in koji: ${name}.`, cure });
    }
  }
  if (unknown.length > 0) throw new InputError(unknown);
  return jobs;
}

/** Bad input does not stop the other jobs, so that all of it is named together, each fault once. */
async function runJobs(jobs: readonly Job[], threads: number, signal: AbortSignal): Promise<PushItem[]> {
  const problems = new Map<string, Problem>();
  const found = await settleAll(jobs, threads, (job) => {
    signal.throwIfAborted();
    return job().catch((error): PushItem[] => {
      for (const problem of problemsOf(error)) problems.set(formatProblem(problem), problem);
      return [];
    });
  });
  if (problems.size > 0) throw new InputError([...problems.values()]);
  return found.flat();
}

function batchSize({ env }: SourceContext): number {
  const text = env.PUSHSOURCE_KOJI_BATCH_SIZE?.trim() || "100";
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new InputError({
    message: `The variable PUSHSOURCE_KOJI_BATCH_SIZE cannot be "${text}".`,
    cure: "Set it to 1 or more, or unset it.",
  });
}
