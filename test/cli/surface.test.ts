import { execFile } from "node:child_process";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import type { Command } from "commander";
import pMap from "p-map";
import { expect, onTestFinished, test } from "vitest";
import { defineProgram } from "../../src/cli/main.js";
import { ROUTES } from "../../src/server/pulp/routes/index.js";
import { Pubhouse } from "../support/pubhouse.js";

// A line may be added to these files (`npx vitest run surface -u`). One that a release had must never go.
const golden = (name: string) => `../golden/surface/${name}.txt`;
const listing = (lines: string[]) => `${[...new Set(lines)].sort().join("\n")}\n`;
const { bin, exports } = JSON.parse(readFileSync("package.json", "utf8"));

function commands() {
  const below = (command: Command, path: string[]): [string[], Command][] => [
    [path, command],
    ...command.commands.flatMap((one) => below(one, [...path, one.name()])),
  ];
  return below(
    defineProgram({} as never, false, () => async () => {}),
    [],
  );
}

const helpOf = async (name: string) =>
  (await promisify(execFile)(process.execPath, [bin[name], "--help"], { env: {} })).stdout;

test("commands and flags", async () => {
  const lines = commands().flatMap(([path, { options, registeredArguments }]) => {
    const name = ["pubhouse", ...path].join(" ");
    const operands = registeredArguments.map((one) =>
      one.required ? ` <${one.name()}>` : ` [${one.name()}]`,
    );
    return [name + operands.join(""), ...options.map(({ flags }) => `${name} ${flags}`)];
  });
  const dropIns = Object.keys(bin).filter((name) => name !== "pubhouse");
  for (const [name, help] of await pMap(dropIns, async (name) => [name, await helpOf(name)], {
    concurrency: 2,
  })) {
    expect(help).toContain(`example:\n  ${name} `);
    lines.push(...[...help.matchAll(/^ {2}(-.*)/gm)].map(([, flag]) => `${name} ${flag}`));
  }
  await expect(listing(lines)).toMatchFileSnapshot(golden("commands"));
});

test("every command's help has an example, which that command accepts", async () => {
  const pubhouse = new Pubhouse();
  for (const [path] of commands().filter(([[name]]) => name !== "complete")) {
    const { stdout } = await pubhouse.run(...path, "--help");
    const examples = [...(stdout.split(/^Examples?:$/m)[1] ?? "").matchAll(/pubhouse ([^<>|\n]*)/g)];
    expect([path, examples.length > 0]).toEqual([path, true]);
    for (const [, line] of examples) {
      const argv = [...line.matchAll(/'(.*?)'|"(.*?)"|\S+/g)].map(
        ([bare, single, double]) => single ?? double ?? bare,
      );
      await defineProgram({ stderr: process.stderr } as never, false, () => async () => {}).parseAsync(argv, {
        from: "user",
      });
    }
  }
});

test("exports, with the methods of their classes", async () => {
  const lines = Object.keys(exports);
  const membersOf = (value: object) =>
    Object.getOwnPropertyNames(value).filter(
      (name) => !["constructor", "length", "name", "prototype"].includes(name),
    );
  for (const entry of ["index", "pulp", "containers"]) {
    const source = readFileSync(`src/${entry}.ts`, "utf8");
    for (const [, names] of source.matchAll(/export (?:type )?\{(.*?)\}/gs))
      lines.push(
        ...names
          .split(",")
          .flatMap((name) => (name.trim() ? `${entry} ${name.trim().split(" ").at(-1)}` : [])),
      );
    for (const [name, value] of Object.entries<{ prototype?: object }>(
      await import(`../../src/${entry}.ts`),
    )) {
      lines.push(`${entry} ${name}`);
      if (typeof value === "function")
        lines.push(
          ...[value, value.prototype ?? {}].flatMap(membersOf).map((member) => `${entry} ${name}.${member}`),
        );
    }
  }
  await expect(listing(lines)).toMatchFileSnapshot(golden("exports"));
});

test("routes", async () => {
  const lines = ROUTES.map(({ method, path }) => `/pulp/api/v2/${path} ${method}`);
  const record = ({ fastify }) =>
    fastify.addHook(
      "onRoute",
      ({ url, method }) => void lines.push(...[method].flat().map((one) => `${url} ${one}`)),
    );
  subscribe("fastify.initialization", record);
  onTestFinished(() => void unsubscribe("fastify.initialization", record));
  await new Pubhouse().serve();
  await expect(listing(lines)).toMatchFileSnapshot(golden("routes"));
});

test.each([
  ["ro", ["rollback"]],
  ["repo s", ["show", "search", "sync"]],
  ["repo sync os --fe", ["--feed"]],
  ["--log-format ", ["text", "json"]],
  ["push --config ", []],
  ["push ./", []],
])("completion of %j", async (line, offers) => {
  const { stdout } = await new Pubhouse().run("complete", "--", ...line.split(" "));
  expect(stdout.split("\n").filter(Boolean).sort()).toEqual(offers.sort());
});
