import { AsyncLocalStorage } from "node:async_hooks";
import {
  type Context,
  defaultTextMapGetter,
  propagation,
  ROOT_CONTEXT,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";
import {
  CompositePropagator,
  ExportResultCode,
  hrTimeToMilliseconds,
  W3CBaggagePropagator,
  W3CTraceContextPropagator,
} from "@opentelemetry/core";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { BasicTracerProvider, SimpleSpanProcessor, type SpanExporter } from "@opentelemetry/sdk-trace-base";
import { messageOf } from "./errors.js";
import type { Logger } from "./logger.js";

/** The spans of one task. Nothing is registered globally, so a host's own tracing is left alone. */
export class Tracing {
  private readonly provider: BasicTracerProvider;
  private readonly root: Context;
  private readonly current = new AsyncLocalStorage<Context>();

  constructor(env: Readonly<Record<string, string | undefined>>, log: Logger, exporter: unknown) {
    this.provider = new BasicTracerProvider({
      resource: resourceFromAttributes({ "service.name": env.OTEL_SERVICE_NAME ?? "pubhouse" }),
      spanProcessors: [new SimpleSpanProcessor(checkExporter(exporter ?? logExporter(log)))],
    });
    const propagator = new CompositePropagator({
      propagators: [new W3CTraceContextPropagator(), new W3CBaggagePropagator()],
    });
    const carrier = {
      traceparent: env.traceparent ?? env.TRACEPARENT,
      tracestate: env.tracestate ?? env.TRACESTATE,
      baggage: env.baggage ?? env.BAGGAGE,
    };
    this.root = propagator.extract(ROOT_CONTEXT, carrier, defaultTextMapGetter);
  }

  async span<T>(name: string, body: () => Promise<T>): Promise<T> {
    const parent = this.current.getStore() ?? this.root;
    const baggage = propagation.getBaggage(parent)?.getAllEntries() ?? [];
    const attributes = Object.fromEntries(baggage.map(([key, { value }]) => [key, value]));
    const span = this.provider
      .getTracer("pubhouse")
      .startSpan(name, { attributes: { ...attributes, function_name: name } }, parent);
    try {
      return await this.current.run(trace.setSpan(parent, span), body);
    } catch (error) {
      span.setStatus({ code: SpanStatusCode.ERROR, message: messageOf(error) });
      throw error;
    } finally {
      span.end();
    }
  }

  /** Waits for the exports. The exporter stays open: it belongs to the plugin that gave it. */
  close(): Promise<void> {
    // Otherwise Node keeps the storage for good, and it slows every later promise of the process.
    this.current.disable();
    return this.provider.forceFlush();
  }
}

function checkExporter(exporter: unknown): SpanExporter {
  if (typeof (exporter as Partial<SpanExporter>).export === "function") return exporter as SpanExporter;
  throw new TypeError("The otel_exporter hook must return an OpenTelemetry SpanExporter, or nothing.");
}

// The SDK's console exporter writes to stdout, which belongs to --json.
function logExporter(log: Logger): SpanExporter {
  const logger = log.named("pubhouse.trace");
  return {
    export(spans, done) {
      for (const span of spans) {
        const { traceId, spanId } = span.spanContext();
        const fields = {
          name: span.name,
          traceId,
          spanId,
          parentSpanId: span.parentSpanContext?.spanId,
          milliseconds: Math.round(hrTimeToMilliseconds(span.duration)),
          failed: span.status.code === SpanStatusCode.ERROR,
          service: span.resource.attributes["service.name"],
          attributes: span.attributes,
        };
        logger.info(`Span ${JSON.stringify(fields)}`, { type: "span", ...fields });
      }
      done({ code: ExportResultCode.SUCCESS });
    },
    shutdown: async () => {},
  };
}
