import { setMaxListeners } from "node:events";
import { readFileSync } from "node:fs";
import { systemCode, unreadable } from "../../task/errors.js";
import { HttpClient, type HttpRequest, type HttpResponse } from "../http/http-client.js";
import { HttpError, statusOf } from "../http/http-error.js";
import { DEFAULT_RETRY, warnOfRetry, withRetries } from "../http/retry.js";
import { isLoopback } from "../http/routes.js";
import type { RegistryAddress } from "./address.js";
import { type Access, Authorizer } from "./authorizer.js";
import { Credentials, type RegistryTask } from "./credentials.js";
import { RegistryError } from "./registry-error.js";
import { remember } from "./remember.js";

export interface RegistryRequest extends Omit<HttpRequest, "signal"> {
  /** A path under `/v2/<name>/`, or a URL that the registry gave. */
  readonly url: string | URL;
  readonly access: Access;
  /** For errors, such as "read acme/app:1.0". */
  readonly action: string;
}

type Read<T> = (response: HttpResponse) => Promise<T>;

/** One registry: its connections, its scheme and its logins. */
export class RegistryHost {
  readonly isQuay: boolean;
  /** Set once it has shown that it knows no referrers API. */
  lacksReferrers = false;
  private readonly authority: string;
  private readonly isLocal: boolean;
  private readonly authorizer: Authorizer;
  private readonly origins = new Map<string, Promise<string>>();
  private client: HttpClient | undefined;

  constructor(
    readonly task: RegistryTask,
    readonly name: string,
    private readonly settings: Omit<RegistryAddress, "url">,
  ) {
    this.isQuay = settings.quay ?? false;
    this.authority = name === "docker.io" ? "registry-1.docker.io" : name;
    const url = URL.parse(`https://${this.authority}`);
    this.isLocal = url !== null && isLoopback(url);
    this.authorizer = new Authorizer(this, new Credentials(task, name, settings.authFile));
  }

  /** A request of the distribution API, logged in and retried. */
  call<T>(request: RegistryRequest, read: Read<T>): Promise<T> {
    return this.explaining(request, () =>
      this.authorized(request, (url, authorization) =>
        this.send({ ...request, url, headers: { ...request.headers, authorization } }, read),
      ),
    );
  }

  /** Gives `attempt` the whole URL and its Authorization header, again if the login must be renewed. */
  async authorized<T>(
    { url: given, access }: Pick<RegistryRequest, "url" | "access">,
    attempt: (url: URL, authorization?: string) => Promise<T>,
  ): Promise<T> {
    const origin = await this.origin();
    const url = new URL(given, `${origin}/v2/${access.name}/`);
    // An upload or a next page may lie elsewhere, where our login has no business.
    if (url.origin !== origin) return attempt(url);
    return this.authorizer.run(origin, access, (authorization) => attempt(url, authorization));
  }

  /** Turns a failed request into an error that names the registry, the action and the cure. */
  async explaining<T>(
    { access, action }: Pick<RegistryRequest, "access" | "action">,
    work: () => Promise<T>,
  ): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      const isDenied = [401, 403].includes(statusOf(error) ?? 0);
      throw new RegistryError(
        this.name,
        action,
        error,
        isDenied ? await this.authorizer.cure(access) : undefined,
      );
    }
  }

  /** A request with no login. */
  async send<T>(request: HttpRequest, read: Read<T>): Promise<T> {
    // Read anew each time, since a rollback runs on after a cancel.
    const { env, log, signal } = this.task;
    setMaxListeners(0, signal);
    const { ca, insecure } = this.settings;
    this.client ??= new HttpClient({
      env,
      log,
      tls: { ca: ca && readAuthorities(ca), verify: !insecure },
      reusesAfterHead: true,
    });
    return this.client.request({ ...request, signal }, read);
  }

  /** For work of several requests, which must start again from its first. */
  retrying<T>(work: () => Promise<T>): Promise<T> {
    const { log, signal } = this.task;
    const onRetry = warnOfRetry(log);
    return withRetries(DEFAULT_RETRY, { signal, onRetry }, work);
  }

  mayCarrySecrets(url: URL): boolean {
    return url.protocol === "https:" || Boolean(this.settings.insecure) || (this.isLocal && isLoopback(url));
  }

  /** Asked once. The same request tells how the registry wants us to log in. */
  origin(): Promise<string> {
    return remember(this.origins, this.name, () =>
      this.retrying(() => this.probe()).catch((error: unknown) => {
        if (!(error instanceof HttpError)) throw error;
        throw new RegistryError(this.name, "open a connection", error, cureOfConnection(error));
      }),
    );
  }

  async close(): Promise<void> {
    await this.client?.close();
    this.client = undefined;
  }

  private async probe(): Promise<string> {
    const { ca, insecure } = this.settings;
    // On loopback, plain HTTP is the likelier, and trying it first spares loading the authorities.
    const schemes = this.isLocal && !ca ? ["http", "https"] : insecure ? ["https", "http"] : ["https"];
    const failures = new Map<string, unknown>();
    for (const scheme of schemes) {
      try {
        return await this.ping(new URL(`${scheme}://${this.authority}/v2/`));
      } catch (error) {
        // A TLS port answers plain HTTP with 400, or not at all.
        if (!(error instanceof HttpError) || (statusOf(error) ?? 400) !== 400) throw error;
        failures.set(scheme, error);
      }
    }
    const secure = failures.get("https");
    throw speaksNoTls(secure) ? (failures.get("http") ?? secure) : secure;
  }

  private ping(url: URL): Promise<string> {
    return this.send({ url, accepts: [401, 403, 404], attempts: 1 }, async (response) => {
      const isUpgrade = response.url.hostname === url.hostname && response.url.protocol === "https:";
      const { origin } = isUpgrade ? response.url : url;
      if (response.status === 401 && response.url.origin === origin) this.authorizer.learn(response.headers);
      return origin;
    });
  }
}

function readAuthorities(file: string): string {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    throw unreadable(file, error);
  }
}

function causeCode(error: unknown): string {
  return (error instanceof Error && systemCode(error.cause)) || "";
}

function speaksNoTls(error: unknown): boolean {
  return /^(EPROTO|ERR_SSL_(WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG))$/.test(causeCode(error));
}

function cureOfConnection(error: HttpError): string | undefined {
  if (speaksNoTls(error)) return "If it speaks only plain HTTP, mark it as `insecure`.";
  return undefined;
}
