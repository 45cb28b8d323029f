import { expect, test } from "vitest";
import { jsonLogLine } from "../../src/cli/output/json-log.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { jsonLines } from "./support.js";

test("a record is one line whatever it holds", () => {
  const event = { type: "odd", size: 1n };
  expect(jsonLogLine({ time: 0, level: "info", logger: "a", message: "b\n\x9b", event })).toBe(
    '{"time":"1970-01-01T00:00:00.000Z","level":"info","logger":"a","message":"b\\n\\u009b"}\n',
  );
});

test("a failed push logs its steps and its problems as JSON", async () => {
  const pubhouse = new Pubhouse();
  pubhouse.env.PUBHOUSE_LOG_FORMAT = "json";
  const { code, stderr } = await pubhouse.run("push", writeTree({ "os/RPMS/a.rpm": "no package" }));
  const records = jsonLines(stderr);
  expect([code, records[0].level]).toEqual([3, "info"]);
  expect(records.at(-1)).toMatchObject({
    level: "error",
    event: { type: "failure", code: "invalid-input", problems: [expect.anything()] },
  });
});

test.each([
  ["serve", "--port", "x", "--log-format", "json"],
  ["--log-format=json", "nonsense"],
  ["--log-format=json", "serve", "--no-worker", "--concurrency", "2"],
])("wrong usage is one JSON record: %s %s", async (...argv) => {
  const { code, stderr } = await new Pubhouse().run(...argv);
  expect([code, jsonLines(stderr)]).toMatchObject([2, [{ level: "error", event: { code: "usage" } }]]);
});

test("an unknown format is refused, and the flag beats the variable", async () => {
  const pubhouse = new Pubhouse();
  pubhouse.env.PUBHOUSE_LOG_FORMAT = "xml";
  expect(await pubhouse.run("schema")).toMatchObject({
    code: 2,
    stderr: 'error: PUBHOUSE_LOG_FORMAT is "xml". Write text or json.\n',
  });
  expect((await pubhouse.run("schema", "--log-format", "text")).code).toBe(0);
});
