import type { Repository } from "../../clients/pulp/models/repository.js";
import { ErratumUnit } from "../../clients/pulp/models/units.js";
import { Criteria } from "../../clients/pulp/search/criteria.js";
import { hasCves, withCves } from "../../formats/advisory/cves.js";
import { unmet } from "./errors.js";
import { findRepositories, publishSequence } from "./publishing.js";
import { type PulpTaskOptions, runPulpTask } from "./pulp-task.js";
import { holdersOf, logRelease, releaseAndPublish } from "./releasing.js";

/** `cves` are all that the advisory should name. */
export function fixCves(
  advisory: string | undefined,
  cves: readonly string[] | undefined,
  options: PulpTaskOptions,
): Promise<void> {
  if (!advisory) throw unmet("No advisory provided. Use --advisory to provide an advisory ID");
  if (!cves)
    throw unmet("No CVEs provided. Use --cves to provide all the CVEs that the advisory should have");
  return runPulpTask("fix-cves", options, "write", async (run) => {
    const { task, client } = run;
    const erratum = await task.step("Get erratum", async () => {
      const criteria = Criteria.and(
        Criteria.withUnitType(ErratumUnit, ["references"]),
        Criteria.withId(advisory),
      );
      const [found] = (await client.searchContent(criteria, task)).data;
      if (!found) throw unmet(`No erratum found for ${advisory}`);
      return found;
    });
    const repositories = await task.step("Get affected repos", async () => {
      task.log.info(`Affected repos: ${holdersOf(erratum).join(", ")}`);
      return (await findRepositories(run, holdersOf(erratum))).filter((one) => !isOnlyForUploads(one));
    });
    const current = (erratum.references ?? []).map(({ href = "", id = null, title = null, type = "" }) => ({
      href,
      id,
      title,
      type,
    }));
    const isRight = await task.step("Compare CVEs", async () => {
      const named = current.filter(({ type }) => type === "cve").map(({ id }) => id);
      task.log.info(`CVEs from erratum: ${named.sort().join(", ")}`);
      task.log.info(
        `CVEs for fix: ${cves
          .map((id) => id.toUpperCase())
          .sort()
          .join(", ")}`,
      );
      if (!hasCves(current, cves)) return false;
      task.log.info("New CVEs are same as the ones on the advisory. Nothing to update.");
      return true;
    });
    const publish = (): Promise<void> => publishSequence(run, repositories, { advisories: [advisory] });
    if (isRight) return publish();
    const references = await task.step("Process erratum", async () => withCves(current, cves));
    const release = await task.step("Upload erratum", () =>
      releaseAndPublish(
        run,
        `fix the CVEs of ${advisory}`,
        [{ action: "revise", advisory, references }],
        publish,
      ),
    );
    logRelease(run, release);
  });
}

// One that somebody has published must not be left with the old advisory.
function isOnlyForUploads({ id, distributors }: Repository): boolean {
  return (
    /^all-(rpm|erratum|iso)-content(-|$)/.test(id) && !distributors.some(({ lastPublish }) => lastPublish)
  );
}
