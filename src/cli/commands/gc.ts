import type { Command } from "commander";
import { DURATION_FORM, parseDuration } from "../../task/duration.js";
import { count, formatBytes } from "../../task/words.js";
import { parsedBy } from "../flag-values.js";
import { example } from "../flags.js";
import type { Act } from "../invocation.js";

export function addGc(program: Command, act: Act): void {
  const duration = parsedBy(parseDuration, DURATION_FORM);
  program
    .command("gc")
    .description("free the space that nothing needs any more")
    .option(
      "--grace-period <time>",
      "keep superseded metadata and packages this long (default: 14d)",
      duration,
    )
    .option("--retention <time>", "keep what rolling back a release needs this long (default: 30d)", duration)
    .option("--upload-expiry <time>", "keep an upload this long after its last chunk (default: 7d)", duration)
    .addHelpText("after", example("gc", "gc --grace-period 12h --retention 7d"))
    .action(
      act<{ gracePeriod?: number; retention?: number; uploadExpiry?: number }>(
        async (run, { gracePeriod, retention, uploadExpiry }) => {
          const { gc } = await import("../../operations/upkeep.js");
          const freed = await gc({ ...run.options, gracePeriod, retention, uploadExpiry });
          run.answer(freed, () => [
            `Freed ${formatBytes(freed.bytes)}: ${count(freed.blobs, "blob")}, ${count(freed.units, "unit")} and ${count(freed.paths, "old path")}.`,
            ...(freed.uploads > 0 ? [`That includes ${count(freed.uploads, "abandoned upload")}.`] : []),
            ...(freed.jobs > 0 ? [`Removed ${count(freed.jobs, "finished job")} of the hub.`] : []),
            ...(freed.expiredReleases > 0
              ? [`${count(freed.expiredReleases, "release")} can no longer be rolled back.`]
              : []),
          ]);
        },
      ),
    );
}
