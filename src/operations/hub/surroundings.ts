import type { Environment } from "../../task/task.js";
import type { Config } from "../config.js";
import type { Destinations } from "../config-targets.js";
import {
  readSecrets,
  secretsInAuthFiles,
  secretsInBindings,
  secretsInUrl,
  secretsInVariables,
} from "./secrets.js";
import { hubTargets } from "./targets.js";

/** Without these a job could not open the home. */
const OF_THE_HOME = /^(PUBHOUSE_(DATABASE|STORAGE|LEASE)_\w+|PG[A-Z]+|AWS_\w+)$/;

const OF_EVERY_JOB = [
  /^(PATH|HOME|USER|LOGNAME|HOSTNAME|TMPDIR|TZ|LANG|LANGUAGE|LC_[A-Z]+|XDG_[A-Z]+_(HOME|DIRS?))$/,
  /^(https?|all|no)_proxy$/i,
  /^((REQUESTS|CURL)_CA_BUNDLE|SSL_CERT_(FILE|DIR)|NODE_EXTRA_CA_CERTS)$/,
  /^(OTEL_\w+|traceparent|tracestate|baggage)$/i,
  // The original tools' tuning.
  /^(PUBTOOLS_PULP(LIB)?_\w+|PUSHSOURCE_\w+|PULP_(THROTTLE|UD_MAPPINGS_NOTE|GC_UNASSOCIATE_BATCH_LIMIT))$/,
];

/** What one job gets of the worker's environment, and the values that must never be shown. */
export async function environmentFor(
  name: string,
  config: Config,
  workers: Environment,
): Promise<{ env: Environment; secrets: string[] }> {
  const targets = hubTargets(config);
  const target = targets.get(name) ?? {};
  const images = { ...config.images, ...target.images };
  const wanted = [...OF_EVERY_JOB, ...credentialsOf({ ...target, images }, config)];
  // A variable that some target names as its secret reaches only those that do.
  const claimed = [...targets.values()].flatMap(({ secrets = {} }) => Object.values(secrets));
  const isPassed = (variable: string): boolean =>
    OF_THE_HOME.test(variable) ||
    (wanted.some((pattern) => pattern.test(variable)) && !claimed.some(({ env }) => env === variable));

  const own = await readSecrets(name, target, workers);
  const passed = Object.entries(workers).filter(([key, value]) => value !== undefined && isPassed(key));
  const env = { ...Object.fromEntries(passed), ...own };
  const secrets = [
    ...Object.values(own),
    ...secretsInVariables(env),
    ...secretsInBindings(config.sources ?? []),
    ...secretsInUrl(target.aria?.url ?? ""),
    ...(await secretsInAuthFiles([target.registry?.authFile, images.policy?.stage?.authFile], env)),
  ];
  return { env, secrets: [...new Set(secrets)] };
}

/** The usual variables of the services that the target names. */
function credentialsOf(target: Destinations, { signKey, sources, rsyncRemotes }: Config): RegExp[] {
  const { pulp, udCache, gateway, aria, registry, sourceRegistries, images = {} } = target;
  const usual: [isNamed: unknown, variables: RegExp][] = [
    [pulp, /^PULP_PASSWORD$/],
    [udCache, /^UDCACHE_(PASSWORD|REQUEST_THREADS|RETRY_\w+)$/],
    [gateway, /^CGW_PASSWORD$/],
    [aria, /^(VRA_(ACCESS_TOKEN|REFRESH_TOKEN|PASSWORD|INSECURE)|VCFA_ORGANIZATION)$/],
    [registry, /^(QUAY_API_TOKEN|((SOURCE|DEST)_)?QUAY_PASSWORD)$/],
    [
      registry ?? sourceRegistries ?? images.policy?.stage ?? images.iib ?? images.operators?.baseImage,
      /^(DOCKER_AUTH_CONFIG|DOCKER_CONFIG|REGISTRY_AUTH_FILE)$/,
    ],
    [images.cosignKey ?? images.attestationKey, /^COSIGN_PASSWORD$/],
    [signKey, /^PUBHOUSE_SIGN_PASSPHRASE$/],
    [images.iib ?? sources?.length, /^KRB5\w+$/],
    [!pulp && rsyncRemotes.length, /^SSH_AUTH_SOCK$/],
  ];
  return usual.filter(([isNamed]) => isNamed).map(([, variables]) => variables);
}
