import * as z from "zod";
import { readYaml } from "../../../formats/yaml/read.js";
import { validate, yamlBoolean } from "../../../formats/yaml/validate.js";
import { readTextFile } from "../../../sources/read-text-file.js";
import { SECURITY_STEP } from "../../../targets/containers/plan.js";
import type { ImageSettings } from "../../../targets/containers/settings.js";
import type { Task } from "../../../task/task.js";
import { userPath } from "../../user-path.js";
import { InvalidTargetSettings } from "./errors.js";
import type { Settings } from "./settings.js";

const cosignConfig = z.looseObject({
  cosign_signer: z.looseObject({
    key_aliases: z.record(z.string(), z.string()).nullish(),
    upload_tlog: yamlBoolean.nullish(),
  }),
});

/** The path of a signer's configuration, if that signer is enabled. */
export function signerConfig(
  { signing }: Settings,
  label: "msg_signer" | "cosign_signer",
  task: Task,
): string | undefined {
  const signer = signing?.find((one) => one.enabled && one.label === label);
  if (!signer) return undefined;
  if (signer.config_file) return userPath(signer.config_file, task.cwd, task.env);
  throw new InvalidTargetSettings({ message: `The signer ${label} is enabled, but has no 'config_file'.` });
}

/** The key files that sign in cosign's format. `keys` are those that the items ask for. */
export async function cosignKeys(
  settings: Settings,
  keys: readonly string[],
  task: Task,
): Promise<Pick<ImageSettings, "cosignKey" | "attestationKey">> {
  if (keys.length > 0 && !settings.signing?.some(({ enabled }) => enabled))
    task.log.warning(
      "Signing keys are named, but 'signing' in the target settings enables no signer to use them.",
    );
  return {
    cosignKey: await signatureKey(settings, keys, task),
    attestationKey: attestationKey(settings, task),
  };
}

async function signatureKey(
  settings: Settings,
  keys: readonly string[],
  task: Task,
): Promise<string | undefined> {
  const file = signerConfig(settings, "cosign_signer", task);
  if (file === undefined || keys.length === 0) return undefined;
  const { key_aliases, upload_tlog } = validate(
    readYaml(await readTextFile(file), file),
    cosignConfig,
    file,
  ).cosign_signer;
  const aliases = new Map(Object.entries(key_aliases ?? {}));
  const [key = "", ...others] = new Set(keys.map((one) => aliases.get(one) ?? one));
  if (others.length > 0)
    throw new InvalidTargetSettings({
      file,
      message: `One release has one cosign key, but ${[...new Set(keys)].join(", ")} stand for several.`,
      cure: "Push the items of each key on their own.",
    });
  const path = keyFile(key, task);
  if (upload_tlog ?? true)
    task.log.warning(`Signatures are not sent to Rekor. Set upload_tlog: false in ${file} to accept that.`);
  return path;
}

function attestationKey(settings: Settings, task: Task): string | undefined {
  if (task.isSkipped(SECURITY_STEP)) return undefined;
  if (!settings.cosign_private_key_path)
    throw new InvalidTargetSettings({
      message: "'cosign_private_key_path' must be present where security manifests are enabled.",
    });
  const path = keyFile(settings.cosign_private_key_path, task);
  if (!settings.cosign_sbom_skip_upload_rekor)
    task.log.warning(
      "Attestations are not sent to Rekor. Set 'cosign_sbom_skip_upload_rekor' to accept that.",
    );
  return path;
}

function keyFile(key: string, { cwd, env }: Task): string {
  const [scheme] = /^([a-z][a-z0-9]+:\/\/|pkcs11:)/.exec(key) ?? [];
  if (scheme === undefined) return userPath(key, cwd, env);
  throw new InvalidTargetSettings({
    message: `A cosign key at ${scheme} cannot be used: keys in a KMS or a token are not supported.`,
    cure: "Name a key file, or turn that signer off.",
  });
}
