import { Feed } from "../../clients/feed/feed.js";
import type { ProxySettings } from "../../clients/http/routes.js";
import { PulpError } from "../../formats/pulp/errors.js";
import type { Task } from "../../task/task.js";
import { type ImporterConfig, proxyUrl } from "../plugins/importer-config.js";
import type { DepotSettings } from "../settings.js";

const DEFAULT_RETRIES = 2;
export const DEFAULT_DOWNLOADS = 5;

/** The feed that an importer's configuration describes. The caller closes it. */
export function feedOf(config: ImporterConfig, task: Task, settings: DepotSettings): Feed {
  const { feed: url, basic_auth_username: username, basic_auth_password: password = "" } = config;
  if (url === undefined) {
    const message =
      "Unable to sync a repository that has no feed. Set one in its importer or in override_config.";
    throw new PulpError(400, "RPM1005", message);
  }
  const tls = {
    ca: config.ssl_ca_cert || undefined,
    cert: config.ssl_client_cert || undefined,
    // One PEM text often holds both.
    key: config.ssl_client_key || config.ssl_client_cert || undefined,
    verify: config.ssl_validation,
  };
  const retry = { attempts: (config.num_retries ?? DEFAULT_RETRIES) + 1 };
  return new Feed({
    url,
    http: { env: task.env, log: task.log.named("pubhouse.sync"), tls, retry, proxy: proxyOf(config) },
    login: username ? { username, password } : undefined,
    queryToken: config.query_auth_token,
    maxSpeed: config.max_speed,
    fileRoots: settings.feedRoots,
    signal: task.signal,
  });
}

function proxyOf({
  proxy_host: host,
  proxy_port,
  proxy_username,
  proxy_password,
}: ImporterConfig): ProxySettings | undefined {
  if (host === undefined) return undefined;
  const url = new URL(proxyUrl(host));
  if (proxy_port !== undefined) url.port = String(proxy_port);
  return { url: url.href, username: proxy_username || undefined, password: proxy_password };
}
