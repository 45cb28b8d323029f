import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compareVersions } from "../../src/formats/rpm/version.js";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { buildRpm, signRpm, splitRpm, withSignatureTags } from "../support/rpm.js";
import { binary } from "../support/rpm-header.js";
import { version3Signature } from "../support/signature-packet.js";

const rpm = (cwd: string, ...args: string[]) =>
  execFileSync("rpm", args, { cwd, encoding: "utf8", stdio: "pipe" });

test("version order agrees with rpm's", () => {
  const unit = fc.constantFrom(..."0 1 2 00 10 a b Z rc . . _ + ~ ^ é 99999999999999999999".split(" "));
  const part = fc.string({ unit, maxLength: 4 });
  // A common start makes the comparison reach the later segments.
  const pairs = fc
    .sample(fc.tuple(part, part, part), 10_000)
    .map(([start, a, b]) => [start + a || "0", start + b || "0"] as const);
  const dir = writeTree({ pairs: pairs.map((pair) => `${pair.join(" ")}\n`).join("") });
  const script =
    'for line in io.lines("pairs") do print(rpm.vercmp(line:match("([^ ]+) ([^ ]+)")) .. " ") end';
  const theirs = rpm(dir, "--eval", `%{lua: ${script}}`).trim().split(" ").map(Number);
  expect(theirs).toHaveLength(pairs.length);
  expect(pairs.filter(([a, b], i) => compareVersions(a, b) !== theirs[i])).toEqual([]);
});

test("rpm installs the packages that the tests build", () => {
  const files = {
    "/opt/a/hello": "hello\n",
    "/opt/a": { directory: true },
    "/opt/a/log": { ghost: true },
  } as const;
  const dir = writeTree({
    "a.rpm": buildRpm({
      name: "a",
      epoch: 2,
      files,
      requires: ["b >= 1.0"],
      changelog: [{ text: "- First" }],
    }),
    "b.rpm": buildRpm({ name: "b" }),
  });
  const root = ["--root", join(dir, "root"), "--dbpath", "/db"];
  rpm(dir, ...root, "--install", "a.rpm", "b.rpm");
  expect(rpm(dir, ...root, "-q", "--qf", "%{nevra} ", "a", "b")).toBe("a-2:1.0-1.noarch b-1.0-1.noarch ");
  expect(readFileSync(join(dir, "root/opt/a/hello"), "utf8")).toBe("hello\n");
});

test("rpm accepts the signatures that the tests make", async () => {
  const [rsa, ecc] = await Promise.all([generateKey({ type: "rsa" }), generateKey()]);
  const plain = buildRpm({ name: "a" });
  const signed = {
    "rsa.rpm": await signRpm(plain, rsa.privateKey),
    "ecc.rpm": await signRpm(plain, ecc.privateKey),
    "both.rpm": await signRpm(await signRpm(plain, rsa.privateKey), rsa.privateKey, "header+payload"),
    "v3.rpm": withSignatureTags(plain, {
      268: binary(await version3Signature(splitRpm(plain).header, rsa.privateKey)),
    }),
  };
  const dir = writeTree({ ...signed, "rsa.asc": rsa.publicKey, "ecc.asc": ecc.publicKey });
  const database = ["--dbpath", join(dir, "db")];
  rpm(dir, ...database, "--import", "rsa.asc", "ecc.asc");
  for (const name of Object.keys(signed)) {
    expect(rpm(dir, ...database, "--checksig", name)).toBe(`${name}: digests signatures OK\n`);
  }
});
