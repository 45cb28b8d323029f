import { AsyncLocalStorage } from "node:async_hooks";
import { SpanStatusCode } from "@opentelemetry/api";
import { InMemorySpanExporter } from "@opentelemetry/sdk-trace-base";
import { expect, onTestFinished, test, vi } from "vitest";
import { type Collector, type ItemRecord, type LogRecord, type Plugin, plan, push } from "../../src/index.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

/** A service that runs a task with its own home, log and collector. */
function host(env = {}) {
  const pubhouse = new Pubhouse();
  const log: LogRecord[] = [];
  const records: ItemRecord[] = [];
  const files: string[] = [];
  const collector: Collector = {
    updatePushItems: async (some) => void records.push(...some),
    attachFile: async (name) => void files.push(name),
    appendFile: async (name) => void files.push(name),
  };
  const options = {
    cwd: pubhouse.cwd,
    env: { ...pubhouse.env, ...env },
    collector,
    log: (record: LogRecord) => void log.push(record),
  };
  const steps = () => log.flatMap(({ event }) => event?.type.match(/.*-(?:start|end|error|skip)$/) ?? []);
  return { pubhouse, options, log, records, files, steps };
}

const source = (name = "a") => writeTree({ [`d/FILES/${name}`]: name });

test("each step of a push logs its start and its end, and a failing one its error", async () => {
  const [good, bad] = [host(), host()];
  await push(source(), good.options);
  const names = ["load-push-items", "plan", "stage", "commit", "verify"];
  expect(good.steps()).toEqual(names.flatMap((name) => [`${name}-start`, `${name}-end`]));
  await expect(plan("absent", bad.options)).rejects.toMatchObject({ code: "invalid-input" });
  expect(bad.steps().at(-1)).toBe("plan-error");
});

test.each([
  ["--skip unknown", "published", []],
  ["--skip unknown,verify", "published", ["Verify"]],
  ["--skip verify --skip commit", "planned", ["Commit", "Verify"]],
  ["--step stage,unknown --step commit", "published", ["Verify"]],
  ["--step unknown", "planned", ["Stage", "Commit", "Verify"]],
])("a push with %s ends as %s, and skips %j", async (flags, state, skipped) => {
  const { stdout, stderr } = await new Pubhouse().run("push", source(), "--json", ...flags.split(" "));
  expect(JSON.parse(stdout).state).toBe(state);
  expect(stderr.match(/\w+(?=: skipped)/g) ?? []).toEqual(skipped);
});

test("item records and files reach a host's collector, and are kept with the release", async () => {
  const { pubhouse, options, records, files } = host();
  const plugin: Plugin = {
    async task_start(_, { collector }) {
      await collector.attachFile("audit.txt", "draft");
      await collector.attachFile("audit.txt", "start ");
    },
    task_stop: (_, { collector }) => collector.appendFile("audit.txt", "stop"),
  };
  await push(source(), { ...options, plugins: [plugin] });
  expect(records).toMatchObject(["PENDING", "PUSHED"].map((state) => ({ filename: "a", dest: "d", state })));
  expect(files).toContain("audit.txt");
  const kept = (name: string) => pubhouse.run("show", "--file", name);
  expect((await kept("audit.txt")).stdout).toBe("start stop");
  expect((await kept("pushitems.jsonl")).stdout).toBe(
    records.map((one) => `${JSON.stringify(one)}\n`).join(""),
  );
  expect(await pubhouse.json("show", "--file", "audit.txt")).toEqual({
    name: "audit.txt",
    content: "start stop",
  });
  expect(await kept("other")).toMatchObject({ code: 1, stderr: expect.stringContaining("audit.txt") });
});

test("the collector refuses a file name with a directory, and an unknown state", async () => {
  const planWith = (task_start: Plugin["task_start"]) =>
    plan(source(), { ...host().options, plugins: [{ task_start }] });
  await expect(planWith((_, task) => task.collector.attachFile("../a", ""))).rejects.toThrow(
    "without directories",
  );
  const record = { filename: "a", state: "DONE" } as unknown as ItemRecord;
  await expect(planWith((_, task) => task.collector.updatePushItems([record]))).rejects.toThrow("state DONE");
});

test("spans nest under the caller's traceparent, and a failure marks them", async () => {
  const [traceId, parent] = ["ab".repeat(16), "cd".repeat(8)];
  const exporter = new InMemorySpanExporter();
  const { options } = host({ OTEL_TRACING: "true", traceparent: `00-${traceId}-${parent}-01` });
  const traced = { ...options, plugins: [{ otel_exporter: () => exporter }] };
  await push(source(), traced);
  const spans = Object.fromEntries(exporter.getFinishedSpans().map((span) => [span.name, span]));
  expect(spans.push.parentSpanContext).toMatchObject({ traceId, spanId: parent });
  expect(spans.commit.parentSpanContext?.spanId).toBe(spans.push.spanContext().spanId);
  expect(spans["repositories.commit"].parentSpanContext?.spanId).toBe(spans.commit.spanContext().spanId);

  await expect(push("absent", traced)).rejects.toThrow();
  const failed = exporter.getFinishedSpans().filter(({ status }) => status.code === SpanStatusCode.ERROR);
  expect(failed.map(({ name }) => name)).toEqual(["plan", "push"]);
});

test("a traced task that has ended no longer follows the process's promises", async () => {
  const disable = vi.spyOn(AsyncLocalStorage.prototype, "disable");
  onTestFinished(() => disable.mockRestore());
  await push(source(), host({ OTEL_TRACING: "true" }).options);
  expect(disable).toHaveBeenCalledOnce();
});

test("two tasks side by side share no home, log, collector or tracing", async () => {
  const hosts = { a: host({ OTEL_TRACING: "true" }), b: host() };
  await Promise.all(Object.entries(hosts).map(([name, { options }]) => push(source(name), options)));
  for (const [name, { pubhouse, records, steps, log }] of Object.entries(hosts)) {
    expect(records.map(({ filename }) => filename)).toEqual([name, name]);
    expect(steps()).toHaveLength(10);
    expect(log.some(({ event }) => event?.type === "span")).toBe(name === "a");
    expect((await pubhouse.json("repo", "show", "d")).units).toMatchObject([{ name }]);
  }
});
