import type { Engine } from "../../../release/engine.js";
import { loadItems } from "../../../release/load-items.js";
import { pushRelease } from "../../../release/push.js";
import { ReleaseError } from "../../../release/report.js";
import type { TargetSettings } from "../../../targets/index.js";
import { formatProblem, InputError, messageOf, type Problem } from "../../../task/errors.js";
import { EXITS, ExitError } from "../errors.js";
import { type PulpTaskOptions, runPulpTask } from "../pulp-task.js";
import { forPulp } from "./examine.js";
import { Phases } from "./phases.js";
import { PushTarget } from "./target.js";

export interface PushRequest {
  readonly sources: readonly string[];
  readonly isPrePush: boolean;
  readonly allowUnsigned: boolean;
}

export function pushToPulp(request: PushRequest, options: PulpTaskOptions): Promise<void> {
  return runPulpTask("pubtools-pulp-push", options, request.isPrePush ? "read" : "write", async (run) => {
    const phases = new Phases(run);
    const engine = run.engineFor(async () => {});
    try {
      if (request.sources.length === 0) throw new InputError({ message: "Name a source with --source." });
      await run.task.step("Collect push item metadata", () =>
        (request.isPrePush ? prePush : push)(engine, phases, request),
      );
    } catch (error) {
      await phases.restoreNotes();
      if (error instanceof ReleaseError) await phases.record(() => "NOTPUSHED");
      const kind = error instanceof Error ? error.name : "Error";
      const message = `Push failed with fatal error in "${phases.current}": ${kind}: ${messageOf(error)}`;
      throw new ExitError(EXITS.pushFailed, message, { cause: error });
    }
  });
}

async function push(engine: Engine, phases: Phases, { sources, allowUnsigned }: PushRequest): Promise<void> {
  const { settings, task } = phases.run;
  const targets: Engine["targets"] = (stored) => [
    new PushTarget(engine.home, stored as TargetSettings, phases),
  ];
  const { id, state } = await pushRelease({ ...engine, targets }, sources, {
    ...settings,
    allowUnsigned,
    waivesSignatures: allowUnsigned,
  });
  if (state !== "published")
    return task.log.info(`Release ${id} is staged. To finish it: pubhouse resume ${id}`);
  await (settings.skipsPublish ? phases.end() : phases.record(() => "PUSHED"));
  task.log.info(`This was release ${id}. To undo it: pubhouse rollback ${id}`);
}

/** Changes nothing that a consumer sees, so it is no release. */
async function prePush({ task, sources }: Engine, phases: Phases, request: PushRequest): Promise<void> {
  const items = await phases.phase("Load push items", async () => {
    const warn = (warning: Problem): void => task.log.warning(formatProblem(warning));
    const { items, problems } = await loadItems(task, sources, request.sources, warn);
    if (problems.length > 0) throw new InputError(problems);
    return forPulp(items, true, task);
  });
  await phases.checksums(items, request.allowUnsigned);
  await phases.phase("Query items in Pulp", () => phases.query());
  await phases.phase("Upload items to Pulp", () => phases.uploadPackages());
  await phases.end();
}
