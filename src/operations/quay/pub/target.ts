import * as z from "zod";
import type { RegistryAddress } from "../../../clients/oci/address.js";
import { quayName } from "../../../formats/oci/quay-names.js";
import { pushRelease } from "../../../release/push.js";
import type { Release } from "../../../release/report.js";
import type { ImageItem } from "../../../sources/push-item.js";
import { openPolicies } from "../../../targets/containers/policy/index.js";
import type { Site } from "../../../targets/containers/seams.js";
import type { ImageSettings } from "../../../targets/containers/settings.js";
import { openSite } from "../../../targets/containers/site.js";
import { compareText } from "../../../task/collections.js";
import type { Task } from "../../../task/task.js";
import type { PushOptions, TaskOptions } from "../../options.js";
import { pushSettings } from "../../releases.js";
import { runTask } from "../../run-task.js";
import { userPath } from "../../user-path.js";
import { type Access, type Login, withAccess } from "../logins.js";
import { pathOf, readReference } from "../names.js";
import { InvalidRepository, InvalidTargetSettings } from "./errors.js";
import { parseSettings, type Settings, stageSchema } from "./settings.js";
import { cosignKeys, signerConfig } from "./signers.js";

/** What is used of Pub's hub, and only by a target that has `propagated_from`. */
export interface Hub {
  readonly worker: { get_target_info(name: string): unknown };
}

export interface PubTask {
  readonly name: string;
  readonly intent: "read" | "write";
  readonly settings: Settings;
  /** Null where the stage target is not needed. */
  readonly hub: Hub | null | undefined;
  readonly taskId?: string | number;
  /** The signing keys that the task asks for. Without them, it signs nothing. */
  readonly keys?: readonly string[];
  readonly options: TaskOptions;
}

/** A Pub target, for the length of one task. */
export interface PubTarget {
  readonly site: Site;
  /** The registry that must have a repository first. */
  readonly stage: RegistryAddress | undefined;
  /** Throws InvalidRepository with every refusal. */
  checkRepositories(repositories: readonly string[]): Promise<void>;
  release(items: readonly ImageItem[]): Promise<Release>;
}

type Stage = z.output<typeof stageSchema> & { readonly url: string };

export async function withPubTarget<T>(pub: PubTask, body: (target: PubTarget) => Promise<T>): Promise<T> {
  const { name, intent, settings, keys } = pub;
  const stage = await stageOf(pub);
  // With a cosign key, a release would attest the SBOMs of its sources unasked.
  const unasked = keys && !settings.push_security_manifests_enabled ? ["attach-security-manifests"] : [];
  const skip = [...(pub.options.skip ?? []), ...unasked];
  const options = withAccess({ ...pub.options, skip }, accessOf(settings, stage));
  return runTask(name, options, intent, async (engine, config) => {
    const { home, task, sources } = engine;
    const taskId = pub.taskId?.toString();
    const images = {
      ...imageSettings(settings, task),
      ...(keys && (await cosignKeys(settings, keys, task))),
    };
    const registry = { url: `${settings.quay_host}/${settings.quay_namespace}`, quay: true };
    const resolve = (own: PushOptions["images"]) =>
      pushSettings({ registry, images: own, taskId }, config, task);
    const stageAddress = stage && { url: stage.url, quay: true };
    const site = openSite(
      home,
      task,
      resolve({
        ...images,
        policy: { ...config.images?.policy, ...(stageAddress && { stage: stageAddress }) },
      }),
      null,
    );
    return body({
      site,
      stage: stageAddress,
      checkRepositories: (repositories) => checkRepositories(site, repositories),
      release(items) {
        sources.register("pub", {
          argumentNames: ["url"],
          async *items() {
            yield* items;
          },
        });
        // Pyxis has been asked about the repositories by now, and it knows none of index images.
        const checked = resolve({
          ...images,
          pyxis: images.pyxis && { ...images.pyxis, checkRepositories: false },
        });
        return pushRelease(engine, [`pub:${name}/${encodeURIComponent(taskId ?? "")}`], checked);
      },
    });
  });
}

async function checkRepositories(site: Site, repositories: readonly string[]): Promise<void> {
  const names = [...new Set(repositories)].sort(compareText);
  const problems = [];
  for (const policy of await openPolicies(site)) problems.push(...(await policy.refusals(names)).values());
  if (problems.length > 0) throw new InvalidRepository(problems);
}

async function stageOf({
  settings: { propagated_from: name, quay_host },
  hub,
}: PubTask): Promise<Stage | undefined> {
  if (name === undefined || hub === null) return undefined;
  if (typeof hub?.worker?.get_target_info !== "function")
    throw new InvalidTargetSettings({
      message: "'propagated_from' needs a hub with worker.get_target_info.",
    });
  const { settings } = parseSettings(
    z.object({ settings: stageSchema }),
    await hub.worker.get_target_info(name),
    `the target ${name}`,
  );
  return { ...settings, url: `${settings.quay_host ?? quay_host}/${settings.quay_namespace}` };
}

function accessOf(settings: Settings, stage: Stage | undefined): Access {
  const {
    quay_host: host,
    quay_namespace: namespace,
    iib_index_image: fromIndex,
    iib_overwrite_from_index_token: token,
  } = settings;
  const pair = (user?: string, password?: string): Login | undefined =>
    user && password ? { user, password } : undefined;
  const destination = pair(settings.dest_quay_user, settings.dest_quay_password);
  const indexes = `${host}/${settings.quay_operator_namespace ?? namespace}/${quayName(settings.quay_operator_repository)}`;
  // IIB's builds lie beside its source index, or elsewhere on that host.
  const iibPath = fromIndex && token ? pathOf(readReference(fromIndex)).split("/") : [];
  const iib = pair(...(/^([^:]*):(.*)$/s.exec(token ?? "")?.slice(1) ?? []));
  return {
    apiToken: settings.dest_quay_api_token,
    logins: [
      ...iibPath.map((_, index) => [iibPath.slice(0, index + 1).join("/"), iib] as const),
      [settings.source_quay_host ?? host, pair(settings.source_quay_user, settings.source_quay_password)],
      [stage?.url ?? "", pair(stage?.dest_quay_user, stage?.dest_quay_password)],
      [`${host}/${namespace}`, destination],
      [indexes, pair(settings.index_image_quay_user, settings.index_image_quay_password) ?? destination],
    ],
  };
}

function imageSettings(settings: Settings, task: Task): ImageSettings {
  const path = (file: string | undefined): string | undefined => file && userPath(file, task.cwd, task.env);
  const configFile = signerConfig(settings, "msg_signer", task);
  const { iib_server, iib_index_image, iib_build_timeout } = settings;
  return {
    publicRegistries: settings.docker_settings.docker_reference_registry,
    pyxis: {
      url: settings.pyxis_server,
      certificate: path(settings.pyxis_ssl_cert),
      certificateKey: path(settings.pyxis_ssl_key),
      checkRepositories: settings.do_repo_deprecation_check,
    },
    radas: configFile === undefined ? undefined : { configFile },
    operators: { repository: settings.quay_operator_repository, namespace: settings.quay_operator_namespace },
    iib:
      iib_server && iib_index_image
        ? {
            url: iib_server,
            fromIndex: iib_index_image,
            organization: settings.iib_organization,
            overwriteFromIndex: settings.iib_overwrite_from_index,
            deprecationListUrl: settings.iib_deprecation_list_url,
            checkRelatedImages: settings.check_related_images,
            principal: settings.iib_krb_principal,
            keytab: path(settings.iib_krb_ktfile),
            timeout: iib_build_timeout ? iib_build_timeout * 1000 : undefined,
          }
        : undefined,
  };
}
