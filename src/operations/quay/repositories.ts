import pMap from "p-map";
import { askPlugins } from "../../clients/http/plugin-certificate.js";
import type { Registries } from "../../clients/oci/registries.js";
import { PyxisClient } from "../../clients/pyxis/client.js";
import { QuayApi } from "../../clients/quay/api.js";
import { quayName } from "../../formats/oci/quay-names.js";
import { isRepositoryName, REPOSITORY_FORM } from "../../formats/oci/reference.js";
import { compareText } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import type { Task } from "../../task/task.js";
import { count } from "../../task/words.js";
import type { TaskOptions } from "../options.js";
import { userPath } from "../user-path.js";
import type { Login } from "./logins.js";
import { PUBLIC_QUAY, readHost } from "./names.js";
import { runQuayTask } from "./quay-task.js";
import { carryOutUntaggings, mapTags, planUntagging, removeTag, type TagMap } from "./untagging.js";

declare module "../../task/hooks.js" {
  interface HookArguments {
    quay_repositories_cleared: { readonly repository_ids: readonly string[] };
    quay_repositories_removed: { readonly repository_ids: readonly string[] };
  }
}

export interface RepositoriesRequest {
  /** By their public names. */
  readonly repositories: readonly string[];
  readonly organization: string;
  readonly host?: string;
  readonly apiToken: string;
  readonly login: Login;
  readonly pyxis: { readonly url: string; readonly certificate: string; readonly certificateKey: string };
  readonly requestsAtOnce: number;
}

interface Doomed {
  readonly name: string;
  /** Its organisation and its name there. */
  readonly repository: string;
  readonly map: TagMap;
}

export function clearRepositories(request: RepositoriesRequest, options: TaskOptions): Promise<void> {
  return withoutSignatures("clear-repo", request, options, async (task, registries, doomed, host) => {
    const untaggings = doomed.map(({ repository, map }) => ({
      repository,
      ...planUntagging(`${host}/${repository}`, map, [...map.keys()]),
    }));
    await carryOutUntaggings(task, untaggings, ({ repository }, tag) =>
      removeTag(registries, host, repository, tag),
    );
    await task.hooks.call("quay_repositories_cleared", { repository_ids: doomed.map(({ name }) => name) });
  });
}

export function removeRepositories(request: RepositoriesRequest, options: TaskOptions): Promise<void> {
  return withoutSignatures("remove-repo", request, options, async (task, registries, doomed, host) => {
    for (const { repository } of doomed) {
      await new QuayApi(registries, host).deleteRepository(repository);
      task.log.info(`Removed ${host}/${repository}`);
    }
    await task.hooks.call("quay_repositories_removed", { repository_ids: doomed.map(({ name }) => name) });
  });
}

/** Signatures go first. They are found through the tags, so a second run could not find what a first one left. */
async function withoutSignatures(
  taskName: string,
  request: RepositoriesRequest,
  options: TaskOptions,
  finish: (task: Task, registries: Registries, doomed: readonly Doomed[], host: string) => Promise<void>,
): Promise<void> {
  const { organization, login, apiToken, requestsAtOnce } = request;
  const host = readHost(request.host ?? PUBLIC_QUAY);
  const names = [...new Set(request.repositories)].sort(compareText);
  const invalid = [organization, ...names].find((name) => !isRepositoryName(name));
  if (invalid !== undefined)
    throw new InputError({
      message: `${JSON.stringify(invalid)} is not a valid name.`,
      cure: REPOSITORY_FORM,
    });
  const places = names.map((name) => ({ name, repository: `${organization}/${quayName(name)}` }));
  const logins = places.map(({ repository }) => [`${host}/${repository}`, login] as const);

  await runQuayTask(taskName, options, { logins, apiToken }, async (task, registries) => {
    const pyxis = await openPyxis(task, request.pyxis);
    const doomed: Doomed[] = [];
    for (const place of places)
      doomed.push({ ...place, map: await mapTags(registries.repository(host, place.repository)) });
    for (const one of doomed) {
      const found = await pyxis.signatures(await servedDigests(registries, host, one));
      // Another repository may hold the same image.
      const own = found.filter(({ repository }) => repository === one.name);
      await settleAll(own, requestsAtOnce, ({ _id }) => pyxis.deleteSignature(_id));
      task.log.info(`Removed ${count(own.length, "signature")} of ${one.name}`);
    }
    await finish(task, registries, doomed, host);
  });
}

async function servedDigests(
  registries: Registries,
  host: string,
  { repository, map }: Doomed,
): Promise<string[]> {
  const converted = await pMap(
    map.keys(),
    (tag) => registries.repository(host, repository).convertedDigests(tag),
    { concurrency: 8 },
  );
  return [...new Set([...map.values(), ...converted].flat())];
}

async function openPyxis(task: Task, { url, ...files }: RepositoriesRequest["pyxis"]): Promise<PyxisClient> {
  const [certificate, certificateKey] = [files.certificate, files.certificateKey].map((path) =>
    userPath(path, task.cwd, task.env),
  );
  return new PyxisClient({ url, certificate, certificateKey, ...(await askPlugins(task, url)) }, task);
}
