import type { Command } from "commander";
import type { Job } from "../../formats/hub/job.js";
import { PubhouseError } from "../../task/errors.js";
import { formatTime } from "../../task/words.js";
import { example, withAll } from "../flags.js";
import { type HubFlags, withHubUrl } from "../hub-flags.js";
import type { Act } from "../invocation.js";
import { describePlan } from "../output/changes.js";
import { table } from "../output/table.js";
import { remote } from "../remote/load.js";

const pathOf = (id = ""): string => `/jobs/${encodeURIComponent(id)}`;

export function addJob(program: Command, act: Act): void {
  const jobs = program
    .command("job")
    .description("list, follow, approve and cancel the jobs of a hub")
    .addHelpText("after", example("job list --open", "job follow job-3f9a1c07be52"));
  const onJob = (name: string, description: string, more = ""): Command =>
    withHubUrl(jobs.command(name))
      .description(description)
      .argument("<ID>", "as `job list` shows it")
      .addHelpText("after", example(`job ${name} job-3f9a1c07be52${more}`));

  withHubUrl(jobs.command("list"))
    .description("list the newest 100 jobs")
    .option("--open", "only those that have not finished")
    .addHelpText("after", example("job list --open"))
    .action(
      act<HubFlags & { open?: true }>(async (run, flags) => {
        const query = { open: flags.open && "true", limit: 100 };
        const found = await (await remote()).onHub(run, flags, (hub) => hub.get<Job[]>("/jobs", query));
        const rows = found.map((job) => [
          job.id,
          job.command,
          job.target,
          stateOf(job),
          job.submitter,
          job.release ?? "",
        ]);
        run.answer(found, () =>
          rows.length === 0
            ? ["There is no such job."]
            : table(["ID", "COMMAND", "TARGET", "STATE", "BY", "RELEASE"], rows),
        );
      }),
    );

  withAll(onJob("show", "show a job, with the plan that it has staged")).action(
    act<HubFlags>(async (run, flags, [id]) => {
      const { onHub, readRelease } = await remote();
      await onHub(run, flags, async (hub) => {
        const job = await hub.get<Job>(pathOf(id));
        const release = job.release === null ? undefined : await readRelease(hub, job.release);
        run.answer({ ...job, changes: release?.changes ?? [] }, () => [
          {
            text: `${job.id}: ${job.command} on ${job.target} by ${job.submitter}, ${stateOf(job)}`,
            colour: "bold",
          },
          ...(release && job.command === "rollback" ? [`It undoes this plan of release ${release.id}:`] : []),
          ...(release ? describePlan(release, flags.all ?? false) : []),
          ...(job.state === "awaiting-approval"
            ? [`To approve it: pubhouse job approve ${job.id} --plan ${job.planDigest}`]
            : []),
        ]);
      });
    }),
  );

  withAll(
    onJob("follow", "print a job's log until it ends, and exit with its code; Ctrl-C leaves it running"),
  ).action(
    act<HubFlags>(async (run, flags, [id = ""]) => {
      const { onHub, answerForJob } = await remote();
      const { followJob } = await import("../../clients/hub/follow-job.js");
      await onHub(run, flags, async (hub, { log, signal }) => {
        const job = await followJob(hub, id, { log: log.sink, signal }).catch((error) => {
          throw signal.aborted ? new PubhouseError("cancelled", `Stopped following. ${id} goes on.`) : error;
        });
        await answerForJob(run, hub, job, flags.all ?? false, true);
      });
    }),
  );

  onJob(
    "approve",
    "let another account's staged release commit; needs $PUBHOUSE_USER and $PUBHOUSE_PASSWORD",
    " --plan 9c1e…",
  )
    .requiredOption("--plan <digest>", "that of the plan which `job show` printed")
    .action(
      act<HubFlags & { plan: string }>(async (run, flags, [id]) => {
        const body = { planDigest: flags.plan };
        const job = await (await remote()).onHub(run, flags, (hub) =>
          hub.post<Job>(`${pathOf(id)}/approve`, body),
        );
        run.answer(job, () => [`Approved ${job.id}.`]);
      }),
    );

  onJob("cancel", "stop a job or reject its release, and roll back what it has done").action(
    act<HubFlags>(async (run, flags, [id]) => {
      const job = await (await remote()).onHub(run, flags, (hub) => hub.post<Job>(`${pathOf(id)}/cancel`));
      run.answer(job, () => [`${job.id} is being cancelled.`]);
    }),
  );
}

function stateOf({ state, exitCode, commitAt }: Job): string {
  if (state === "scheduled" && commitAt) return `scheduled for ${formatTime(Date.parse(commitAt))}`;
  return state === "finished" ? `exit code ${exitCode}` : state;
}
