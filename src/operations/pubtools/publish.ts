import { Criteria } from "../../clients/pulp/search/criteria.js";
import { Matcher } from "../../clients/pulp/search/matcher.js";
import { unmet } from "./errors.js";
import { findByDistributor, publishSequence, requireRepositories } from "./publishing.js";
import { type PulpTask, type PulpTaskOptions, runPulpTask } from "./pulp-task.js";
import { explainRefusal, withUrlRegex } from "./url-regex.js";

/** A repository must meet all that is given. */
export interface PublishRequest {
  readonly ids: readonly string[];
  readonly publishedBefore?: Date;
  readonly urlRegex?: string;
}

export function publishRepositories(request: PublishRequest, options: PulpTaskOptions): Promise<void> {
  return runPulpTask("publish", options, "read", async (run) => {
    const repositories = await run.task.step("Check repos", async () => {
      const found = await requireRepositories(run, await selectIds(run, request));
      if (found.length === 0) throw unmet("No repo(s) found to publish");
      return found;
    });
    await publishSequence(run, repositories);
    run.task.log.info("Publishing repositories completed");
  });
}

async function selectIds(
  run: PulpTask,
  { ids, publishedBefore, urlRegex }: PublishRequest,
): Promise<readonly string[]> {
  const filters = [
    ...(publishedBefore ? [Criteria.withField("lastPublish", Matcher.lessThan(publishedBefore))] : []),
    ...(urlRegex === undefined ? [] : [withUrlRegex(urlRegex)]),
  ];
  if (filters.length === 0) return ids;
  const matching = await findByDistributor(run, Criteria.and(...filters)).catch(explainRefusal(urlRegex));
  return ids.length === 0 ? [...matching] : ids.filter((id) => matching.has(id));
}
