import fc from "fast-check";
import { expect, test } from "vitest";
import { parseArguments } from "../support/argparse.js";

const FLAGS = {
  host: { required: true, help: "" },
  "host-port": { kind: "integer", help: "" },
  ref: { kind: "list", help: "" },
  all: { kind: "switch", help: "" },
  password: { env: "PASSWORD", help: "" },
} as const;

const parse = (line: string, env = {}) => parseArguments(FLAGS, line.split(" "), env);

test("prefixes, attached values and repeats are read, and a whole name beats a longer one", () => {
  expect(parse("--host a --host b --host-p -5 --r=x=y --ref - --a")).toEqual({
    host: "b",
    "host-port": -5,
    ref: ["x=y", "-"],
    all: true,
  });
});

test("a flag beats its variable", () => {
  expect(parse("--host a", { PASSWORD: "env" })?.password).toBe("env");
  expect(parse("--host a --pass flag", { PASSWORD: "env" })?.password).toBe("flag");
});

test.each([
  ["--hos=a", "ambiguous option: --hos could match --host, --host-port"],
  ["--all", "the following arguments are required: --host"],
  ["--host --all", "argument --host: expected one argument"],
  ["--host", "argument --host: expected one argument"],
  ["--host a --host-port x", "argument --host-port: invalid int value: 'x'"],
  ["--host a --all=1", "argument --all: ignored explicit argument '1'"],
  ["--host a b --constructor -- --all", "unrecognized arguments: b --constructor -- --all"],
])("%s is wrong usage", (line, message) => {
  expect(() => parse(line)).toThrow(message);
});

test("any attached text arrives as it is", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary" }), (text) => {
      expect(parseArguments(FLAGS, [`--host=${text}`], {})?.host).toBe(text);
    }),
  );
});
