import { HOSTED_DROP_INS } from "../../formats/hub/drop-ins.js";
import type { Assignment } from "../../operations/hub/assignment.js";
import { FencedError } from "../../task/fence.js";
import type { Main } from "../compat/drop-in.js";
import { pushMetadata } from "../compat/gateway/push-metadata.js";
import { pushStaged } from "../compat/gateway/push-staged.js";
import { clearRepo } from "../compat/pulp/clear-repo.js";
import { copyRepo } from "../compat/pulp/copy-repo.js";
import { deleteCommand } from "../compat/pulp/delete.js";
import { fixCvesCommand } from "../compat/pulp/fix-cves.js";
import { garbageCollect } from "../compat/pulp/garbage-collect.js";
import { maintenanceOff, maintenanceOn } from "../compat/pulp/maintenance.js";
import { publish } from "../compat/pulp/publish.js";
import { push } from "../compat/pulp/push.js";
import { mergeManifestList } from "../compat/quay/merge-manifest-list.js";
import { clearRepo as clearImages, removeRepo } from "../compat/quay/repositories.js";
import { tagImage } from "../compat/quay/tag-image.js";
import { untag } from "../compat/quay/untag.js";
import type { Hosting } from "../terminal.js";

const MAINS: Readonly<Record<string, Main>> = {
  "pubtools-pulp-clear-repo": clearRepo,
  "pubtools-pulp-copy-repo": copyRepo,
  "pubtools-pulp-delete": deleteCommand,
  "pubtools-pulp-fix-cves": fixCvesCommand,
  "pubtools-pulp-garbage-collect": garbageCollect,
  "pubtools-pulp-maintenance-off": maintenanceOff,
  "pubtools-pulp-maintenance-on": maintenanceOn,
  "pubtools-pulp-publish": publish,
  "pubtools-pulp-push": push,
  "pubtools-quay-clear-repo": clearImages,
  "pubtools-quay-merge-manifest-list": mergeManifestList,
  "pubtools-quay-remove-repo": removeRepo,
  "pubtools-quay-tag-image": tagImage,
  "pubtools-quay-untag": untag,
  "push-cgw-metadata": pushMetadata,
  "push-staged-cgw": pushStaged,
};

/** Runs the command's own `main`, with the caller's arguments and then the hub's. Gives its exit code. */
export function runDropIn(
  assignment: Assignment,
  options: Hosting["options"],
  signal: AbortSignal,
): Promise<number> {
  const { request, destinations: target, workplace } = assignment;
  const { command, args, sources } = request;
  const sourceFlag = HOSTED_DROP_INS.get(command)?.sources;
  const argv = [
    ...args,
    ...(sourceFlag ? sources.map((source) => `--${sourceFlag}=${source.replace(/^cgw:/, "")}`) : []),
    ...derivedArguments(assignment),
    ...(target.arguments?.[command] ?? []),
  ];
  // These commands have no flag for either file.
  const own = command.startsWith("pubtools-quay-") ? target.registry : undefined;
  const ca = command === "push-cgw-metadata" ? target.gateway?.ca : own?.ca;
  const env = {
    ...assignment.env,
    ...(ca && { REQUESTS_CA_BUNDLE: ca }),
    ...(own?.authFile && { REGISTRY_AUTH_FILE: own.authFile }),
  };
  const onFailure = (error: unknown): void => {
    if (error instanceof FencedError) throw error;
  };
  const { stdout, stderr } = process;
  const hosting = { options: { ...options, env }, target, onFailure };
  return (MAINS[command] as Main)(argv, { env, cwd: workplace, stdout, stderr, signal, hosting });
}

function derivedArguments({
  request,
  configuredTarget,
  destinations: { gateway, registry },
}: Assignment): string[] {
  const [host, organization] = registry?.url.replace(/^\w+:\/\//, "").split("/") ?? [];
  const flags: Record<string, Record<string, string | undefined>> = {
    "push-staged-cgw": { target: configuredTarget },
    "push-cgw-metadata": { CGW_hostname: gateway?.url, CGW_username: gateway?.user },
    "pubtools-quay-clear-repo": { "quay-host": host, "quay-org": organization },
    "pubtools-quay-remove-repo": { "quay-host": host, "quay-org": organization },
  };
  return Object.entries(flags[request.command] ?? {}).flatMap(([name, value]) =>
    value ? `--${name}=${value}` : [],
  );
}
