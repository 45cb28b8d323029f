import { readFileSync } from "node:fs";
import { Agent, type Dispatcher, EnvHttpProxyAgent, ProxyAgent } from "undici";
import { unreadable } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";

/** Certificates and keys are PEM text. */
export interface TlsSettings {
  /** Replaces the usual authorities. Default: the bundle that the environment names, if any. */
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  /** False takes any server's certificate. */
  readonly verify?: boolean;
}

export interface ProxySettings {
  readonly url: string;
  readonly username?: string;
  readonly password?: string;
}

export interface RouteSettings {
  /** Gives the proxies, and the bundle of authorities, where these settings name none. */
  readonly env?: Environment;
  readonly tls?: TlsSettings;
  readonly proxy?: ProxySettings;
  /** How long a connection may stay silent, in milliseconds. */
  readonly timeout?: number;
}

export function basicAuth(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
}

export function isLoopback({ hostname }: URL): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** The connections of one client: direct, or through a proxy. */
export class Routes {
  private readonly direct: Dispatcher;
  private readonly usual: Dispatcher;
  private readonly isProxyForced: boolean;

  constructor({ env = {}, tls = {}, proxy, timeout = 120_000 }: RouteSettings) {
    const { ca = bundleIn(env), cert, key, verify = true } = tls;
    const requestTls = { ca, cert, key, rejectUnauthorized: verify, timeout: Math.min(timeout, 30_000) };
    const options = { headersTimeout: timeout, bodyTimeout: timeout, connect: requestTls };
    // Many proxies allow CONNECT only to port 443, so plain HTTP is not tunnelled.
    const proxied = {
      ...options,
      requestTls,
      proxyTls: { ca, rejectUnauthorized: verify },
      proxyTunnel: false,
    };
    const variable = (name: string): string => env[name] ?? env[name.toUpperCase()] ?? "";

    this.direct = new Agent(options);
    this.isProxyForced = proxy !== undefined;
    this.usual = proxy
      ? new ProxyAgent({
          ...proxied,
          uri: withScheme(proxy.url),
          token: proxy.username === undefined ? undefined : basicAuth(proxy.username, proxy.password ?? ""),
        })
      : new EnvHttpProxyAgent({
          ...proxied,
          httpProxy: withScheme(variable("http_proxy")),
          httpsProxy: withScheme(variable("https_proxy")),
          noProxy: variable("no_proxy"),
        });
  }

  to(url: URL): Dispatcher {
    return isLoopback(url) && !this.isProxyForced ? this.direct : this.usual;
  }

  async close(): Promise<void> {
    await Promise.all([this.direct.destroy(), this.usual.destroy()]);
  }
}

function withScheme(proxy: string): string {
  return proxy === "" || proxy.includes("://") ? proxy : `http://${proxy}`;
}

// The variables that the Python tools and curl read.
function bundleIn(env: Environment): string | undefined {
  const file = env.REQUESTS_CA_BUNDLE || env.CURL_CA_BUNDLE || env.SSL_CERT_FILE;
  try {
    return file ? readFileSync(file, "utf8") : undefined;
  } catch (error) {
    throw unreadable(file ?? "", error);
  }
}
