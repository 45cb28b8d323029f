import type { GatewayAddress } from "../clients/gateway/address.js";
import type { RegistryAddress } from "../clients/oci/address.js";
import type { TargetSettings } from "../targets/index.js";
import { PubhouseError } from "../task/errors.js";
import type { Task } from "../task/task.js";
import { withoutUnset } from "../task/without-unset.js";
import { resolveAriaAddress } from "./aria-address.js";
import { parseBaseUrl } from "./base-url.js";
import type { Config } from "./config.js";
import type { Destinations } from "./config-targets.js";
import type { PushOptions } from "./options.js";
import { resolvePulpAddress } from "./pulp-address.js";
import { userPath } from "./user-path.js";

/** The options beat the named target, which beats the top of `pubhouse.yaml`. */
export function resolveDestinations(
  options: PushOptions,
  config: Config,
  task: Task,
): Pick<TargetSettings, "services" | "images"> {
  const target = namedTarget(options.target, config);
  const absolute = (path: string | undefined): string | undefined =>
    path && userPath(path, task.cwd, task.env);
  const pulp = options.pulp ?? target.pulp;
  const registry = options.registry ?? target.registry;
  const gateway = options.gateway ?? target.gateway;
  const images = { ...config.images, ...target.images, ...withoutUnset(options.images ?? {}) } as NonNullable<
    Destinations["images"]
  >;
  const resolve = (address: RegistryAddress): RegistryAddress => ({
    ...address,
    url: registryPath(address.url),
    insecure: address.insecure || /^http:/i.test(address.url) || undefined,
    authFile: absolute(address.authFile),
    ca: absolute(address.ca),
  });
  const stage = images.policy?.stage;
  return {
    services: {
      pulp: pulp && resolvePulpAddress(pulp, task),
      registry: registry && resolve(registry),
      gateway: gateway && { ...gateway, url: gatewayUrl(gateway), ca: absolute(gateway.ca) },
      aria: resolveAriaAddress(options.aria, target.aria, task),
    },
    images: {
      ...images,
      publicRegistries: images.publicRegistries?.map(registryPath),
      cosignKey: absolute(images.cosignKey),
      attestationKey: absolute(images.attestationKey),
      policy: images.policy && { ...images.policy, stage: stage && resolve(stage) },
    },
  };
}

export function namedTarget(name: string | undefined, { targets = {}, file }: Config): Destinations {
  if (name === undefined) return {};
  if (Object.hasOwn(targets, name)) return targets[name] as Destinations;
  const known = Object.keys(targets).join(", ");
  throw new PubhouseError(
    "usage",
    `${file ?? "pubhouse.yaml"} has no target ${name}. ${known ? `It has: ${known}.` : "Describe it under `targets`."}`,
  );
}

function gatewayUrl({ url }: GatewayAddress): string {
  const base = parseBaseUrl(url);
  if (base !== undefined) return base;
  throw new PubhouseError(
    "usage",
    "Write the gateway's URL like https://example.com/content-gateway/rest/admin, with no user, password or query.",
  );
}

function registryPath(url: string): string {
  if (url.includes("@"))
    throw new PubhouseError(
      "usage",
      "A registry's address takes no credentials. Put them in auth.json, as `skopeo login` does.",
    );
  const [host = "", ...path] = url
    .trim()
    .replace(/^(https?|docker):\/\//i, "")
    .split("/")
    .filter(Boolean);
  return [host.toLowerCase(), ...(path[0] === "v2" ? path.slice(1) : path)].join("/");
}
