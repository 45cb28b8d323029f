import { groupBy } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import type { TaskOptions } from "../options.js";
import type { Login } from "./logins.js";
import { pathOf, readTagReference } from "./names.js";
import { runQuayTask } from "./quay-task.js";
import { carryOutUntaggings, lostReferences, mapTags, planUntagging, removeTag } from "./untagging.js";

export interface UntagRequest {
  readonly references: readonly string[];
  readonly removeLast: boolean;
  readonly apiToken: string;
  readonly login?: Login;
}

/** Every repository is looked at before any tag goes. */
export async function untagImages(
  { references, removeLast, apiToken, login }: UntagRequest,
  options: TaskOptions,
): Promise<void> {
  const parsed = references.map(readTagReference);
  const hosts = [...new Set(parsed.map(({ host }) => host))];
  if (hosts.length > 1)
    throw new InputError({
      message: `The references are on ${hosts.join(" and ")}, but a token is for one host.`,
      cure: "Untag each host's on their own.",
    });
  const [host = ""] = hosts;
  const logins = parsed.map((one) => [pathOf(one), login] as const);

  await runQuayTask("untag", options, { logins, apiToken }, async (task, registries) => {
    const untaggings = [];
    for (const [repository, own] of groupBy(parsed, (one) => one.repository)) {
      const map = await mapTags(registries.repository(host, repository));
      const asked = [...new Set(own.map(({ tag }) => tag))];
      for (const tag of asked.filter((one) => !map.has(one)))
        task.log.warning(`${host}/${repository}:${tag} does not exist.`);
      untaggings.push({ repository, ...planUntagging(`${host}/${repository}`, map, asked) });
    }
    const lost = lostReferences(untaggings);
    if (lost.length > 0 && !removeLast)
      throw new InputError({
        message: `These images would be left with no tag, so nothing was removed: ${lost.join(", ")}.`,
        cure: "Add --remove-last to let them go.",
      });
    await carryOutUntaggings(task, untaggings, ({ repository }, tag) =>
      removeTag(registries, host, repository, tag),
    );
  });
}
