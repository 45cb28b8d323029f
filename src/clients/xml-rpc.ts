import {
  type RpcFault,
  type RpcResponse,
  type RpcValue,
  readResponse,
  writeCall,
} from "../formats/xml-rpc.js";
import { PubhouseError, problemsOf } from "../task/errors.js";
import type { HttpClient, HttpRequest } from "./http/http-client.js";
import { HttpError } from "./http/http-error.js";
import { maskUrl } from "./http/mask.js";

export const MAX_RPC_RESPONSE = 64 * 1024 * 1024;

/** The server understood a call, and refused it. */
export class RpcFaultError extends PubhouseError {
  override readonly name = "RpcFaultError";

  constructor(
    url: string | URL,
    method: string,
    readonly fault: RpcFault,
  ) {
    super("request-failed", `${method} at ${maskUrl(url)} failed: ${describe(fault)}.`);
  }
}

export interface RpcEndpoint extends Pick<HttpRequest, "url" | "headers" | "signal"> {
  /** Whether the same call may succeed later. Default: no fault is retried. */
  readonly isTransient?: (fault: RpcFault) => boolean;
}

/**
 * Only for calls that change nothing, since a time-out, a transient fault or a broken reply is retried.
 * Fails with an RpcFaultError or an HttpError.
 */
export function callRpc(
  http: HttpClient,
  { url, headers, signal, isTransient }: RpcEndpoint,
  method: string,
  params: readonly RpcValue[] = [],
): Promise<RpcValue> {
  const request = {
    method: "POST",
    url,
    headers: { ...headers, "content-type": "text/xml" },
    body: writeCall({ method, params }),
    signal,
  } as const;
  return http.request(request, async (reply) => {
    const text = (await reply.bytes(MAX_RPC_RESPONSE)).toString();
    let response: RpcResponse;
    try {
      response = readResponse(text, "");
    } catch (error) {
      const why = problemsOf(error)[0]?.message.replace(/\.$/, "");
      throw new HttpError(request, `the answer to ${method} is cut off or is not XML-RPC (${why})`, true);
    }
    if ("value" in response) return response.value;
    if (isTransient?.(response.fault))
      throw new HttpError(request, `${method} gave ${describe(response.fault)}`, true);
    throw new RpcFaultError(url, method, response.fault);
  });
}

function describe({ faultCode, faultString }: RpcFault): string {
  return `fault ${faultCode}, ${JSON.stringify(faultString.trim().slice(0, 500))}`;
}
