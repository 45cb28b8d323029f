import { parseJson } from "../../formats/json.js";
import { InputError, PubhouseError } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";
import { HttpClient } from "../http/http-client.js";
import { HttpError, statusOf } from "../http/http-error.js";
import { maskUrl } from "../http/mask.js";
import { type KerberosLogin, type Negotiate, negotiateWithKerberos } from "../http/negotiate.js";
import { DEFAULT_RETRY, isTransient, type RetryPolicy, withRetries } from "../http/retry.js";
import { callRpc, MAX_RPC_RESPONSE, RpcFaultError } from "../xml-rpc.js";

export interface ErrataSettings {
  readonly url: URL;
  /** With it the HTTP API is used, and without it XML-RPC, which is anonymous. */
  readonly login?: KerberosLogin;
  /** How long the server may stay silent, in milliseconds. */
  readonly timeout?: number;
  readonly retry?: Partial<RetryPolicy>;
  readonly negotiate?: Negotiate;
}

const RPC_METHODS = {
  cdn_metadata: "get_advisory_cdn_metadata",
  cdn_file_list: "get_advisory_cdn_file_list",
  cdn_docker_file_list: "get_advisory_cdn_docker_file_list",
  ftp_paths: "get_ftp_paths",
} as const;

export type Question = keyof typeof RPC_METHODS;

// Every fault of this service has the same code, so only its text tells an unknown advisory from an outage.
const UNKNOWN_ADVISORY =
  /(no such|unknown|bad|invalid|(not|n't) find) (advisory|errat)|(advisory|errat).*(not found|not exist)|RecordNotFound/i;

/** Asks an Errata Tool what to push for an advisory. The answers come back unchecked. */
export class ErrataClient {
  private readonly http: HttpClient;
  private isChallenged = false;

  constructor(
    private readonly settings: ErrataSettings,
    private readonly around: { readonly env: Environment; readonly signal: AbortSignal },
  ) {
    this.http = new HttpClient({ env: around.env, timeout: settings.timeout, retry: settings.retry });
  }

  async ask(question: Question, id: string): Promise<unknown> {
    try {
      if (!this.settings.login) return await this.call(RPC_METHODS[question], id);
      return await this.get(`push_metadata/${question}/${pathSegment(id)}.json`);
    } catch (error) {
      throw this.explain(error, id);
    }
  }

  /** The advisory's own record, which only the HTTP API has. */
  async erratum(id: string): Promise<unknown> {
    if (!this.settings.login) return undefined;
    return this.get(`erratum/${pathSegment(id)}`).catch((error: unknown) => {
      throw this.explain(error, id);
    });
  }

  close(): Promise<void> {
    return this.http.close();
  }

  private call(method: string, id: string): Promise<unknown> {
    const url = new URL(this.settings.url);
    url.pathname = `${url.pathname.replace(/\/+$/, "")}/errata/errata_service`;
    const { signal } = this.around;
    return callRpc(
      this.http,
      { url, signal, isTransient: ({ faultString }) => !UNKNOWN_ADVISORY.test(faultString) },
      method,
      [id],
    );
  }

  // A Kerberos token is good for one request, so the tries are made here, each with its own.
  private get(path: string): Promise<unknown> {
    const url = new URL(`/api/v1/${path}`, this.settings.url);
    const isWorthIt = (error: unknown): boolean => isTransient(error) || (statusOf(error) ?? 0) >= 500;
    const policy = { ...DEFAULT_RETRY, ...this.settings.retry };
    return withRetries(policy, { signal: this.around.signal, isWorthIt }, async () => {
      const wasChallenged = this.isChallenged;
      try {
        return await this.getOnce(url, wasChallenged);
      } catch (error) {
        if (wasChallenged || statusOf(error) !== 401) throw error;
        this.isChallenged = true;
        return this.getOnce(url, true);
      }
    });
  }

  private async getOnce(url: URL, withToken: boolean): Promise<unknown> {
    const { login = {}, negotiate = negotiateWithKerberos } = this.settings;
    const authorization = withToken ? `Negotiate ${await negotiate(url.hostname, login)}` : undefined;
    const headers = { accept: "application/json", authorization };
    const request = { method: "GET", url, headers, attempts: 1, signal: this.around.signal } as const;
    return this.http.request(request, async (response) => {
      const text = (await response.bytes(MAX_RPC_RESPONSE)).toString();
      try {
        return parseJson(text);
      } catch (cause) {
        throw new HttpError(request, "the answer is cut off or is not JSON", true, undefined, { cause });
      }
    });
  }

  private explain(error: unknown, id: string): unknown {
    const { url, login } = this.settings;
    const status = statusOf(error);
    if (error instanceof RpcFaultError || (login && status === 404)) {
      return new InputError({
        message: `The Errata Tool at ${maskUrl(url)} has no advisory "${id}".`,
        cure: "Give its name, such as RHSA-2020:0509, or its number.",
      });
    }
    if (!(error instanceof HttpError)) return error;
    const hint = login
      ? ` Check that ${login.principal} may read it.`
      : " To log in with Kerberos, give keytab_path and principal.";
    const message = `Advisory ${id} could not be read. ${error.message}${status === 401 || status === 403 ? hint : ""}`;
    return new PubhouseError("request-failed", message, { cause: error });
  }
}

function pathSegment(id: string): string {
  return encodeURIComponent(id).replaceAll("%3A", ":");
}
