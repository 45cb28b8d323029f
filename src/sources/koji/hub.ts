import pMap from "p-map";
import { z } from "zod";
import type { HttpClient } from "../../clients/http/http-client.js";
import { HttpError } from "../../clients/http/http-error.js";
import { maskUrl } from "../../clients/http/mask.js";
import { isTransient, type RetryPolicy, withRetries } from "../../clients/http/retry.js";
import { callRpc, RpcFaultError } from "../../clients/xml-rpc.js";
import { faultIn, type RpcValue } from "../../formats/xml-rpc.js";
import { batches } from "../../task/collections.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import {
  type Archive,
  archiveRecord,
  type Build,
  buildRecord,
  firstIssue,
  type Rpm,
  rpmRecord,
} from "./records.js";

export interface HubOptions {
  readonly url: string;
  /** It must try each request only once: the hub repeats whole calls. */
  readonly http: HttpClient;
  readonly retry: RetryPolicy;
  readonly batchSize: number;
  readonly threads: number;
  readonly signal: AbortSignal;
  readonly onRetry: (error: unknown) => void;
}

// For a name that is no name-version-release at all, koji answers with a fault in place of nil.
const MALFORMED_NAME = /^(invalid (format|nvra?)|no such (build|rpm))/i;

/** Anonymous reads from a koji hub. What the hub does not know is left out of each answer. */
export class Hub {
  constructor(private readonly options: HubOptions) {}

  /** One small call first, so that a wrong URL gives one error. */
  async check(): Promise<void> {
    await this.call("getKojiVersion", [], () => {});
  }

  rpms(names: readonly string[]): Promise<Map<string, Rpm>> {
    return this.lookUp("getRPM", names, rpmRecord);
  }

  builds(names: readonly string[]): Promise<Map<string, Build>> {
    return this.lookUp("getBuild", names, buildRecord);
  }

  archives(buildIds: readonly string[]): Promise<Map<string, Archive[]>> {
    return this.lookUp("listArchives", buildIds, z.array(archiveRecord));
  }

  private async lookUp<T>(
    method: string,
    names: readonly string[],
    schema: z.ZodType<T>,
  ): Promise<Map<string, T>> {
    const ask = (batch: string[]) => {
      const calls = batch.map((name) => ({
        methodName: method,
        params: [/^\d+$/.test(name) ? BigInt(name) : name],
      }));
      return this.call("multiCall", [calls], (answers) => {
        if (!Array.isArray(answers) || answers.length !== batch.length)
          throw this.garbled(`${batch.length} calls of ${method} did not get one answer each`);
        return batch.flatMap((name, index) => {
          const record = this.readAnswer(`${method}(${name})`, answers[index], schema);
          return record === null ? [] : [[name, record] as const];
        });
      });
    };
    const { batchSize, threads } = this.options;
    return new Map(
      (await pMap(batches([...new Set(names)], batchSize), ask, { concurrency: threads })).flat(),
    );
  }

  private readAnswer<T>(call: string, answer: RpcValue, schema: z.ZodType<T>): T | null {
    const fault = faultIn(answer);
    if (fault && MALFORMED_NAME.test(fault.faultString)) return null;
    if (fault) throw new RpcFaultError(this.options.url, call, fault);
    const result = schema.nullable().safeParse(Array.isArray(answer) ? answer[0] : undefined);
    if (result.success) return result.data;
    throw this.garbled(`the answer to ${call} cannot be read (${firstIssue(result.error)})`);
  }

  // Every fault is retried: koji reports passing trouble, such as a lost database, under general codes.
  private async call<T>(method: string, params: RpcValue[], read: (value: RpcValue) => T): Promise<T> {
    const { http, url, retry, signal, onRetry } = this.options;
    const isWorthIt = (error: unknown) => error instanceof RpcFaultError || isTransient(error);
    try {
      return await withRetries(retry, { signal, isWorthIt, onRetry }, async () =>
        read(await callRpc(http, { url, signal }, method, params)),
      );
    } catch (error) {
      if (!(error instanceof HttpError || error instanceof RpcFaultError)) throw error;
      const message = `Communication error with koji at ${maskUrl(url)}: ${messageOf(error)}`;
      throw new PubhouseError("request-failed", message, { cause: error });
    }
  }

  private garbled(reason: string): HttpError {
    return new HttpError({ method: "POST", url: this.options.url }, reason, true);
  }
}
