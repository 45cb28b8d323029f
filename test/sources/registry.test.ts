import { renameSync } from "node:fs";
import { expect, test } from "vitest";
import { absoluteSource } from "../../src/sources/absolute-source.js";
import { SourceRegistry } from "../../src/sources/registry.js";
import type { SourceBackend } from "../../src/sources/source.js";
import { InputError } from "../../src/task/errors.js";
import { tempDir, writeTree } from "../support/files.js";
import { load } from "./load.js";

const files: SourceBackend = {
  argumentNames: ["url", "dest", "token"],
  async *items(args) {
    if (args.text("token")) throw new InputError({ message: "The token has expired." });
    yield { type: "file", name: "f", src: args.text("url") ?? "", dest: args.list("dest") };
  },
};

function withFiles() {
  const registry = new SourceRegistry();
  registry.register("Files", files);
  return registry;
}

test("a registered backend gets its arguments, and belongs to that registry alone", async () => {
  const { items } = await load(tempDir(), ["files:/x?dest=a,b"], { registry: withFiles() });
  expect(items).toEqual([{ type: "file", name: "f", src: "/x", dest: ["a", "b"] }]);
  expect((await load(tempDir(), ["files:/x"])).problems).toEqual([
    expect.stringContaining("no source backend"),
  ]);
});

test("a backend name that no URL can hold is refused", () => {
  expect(() => new SourceRegistry().register("my_hub", files)).toThrow('"my_hub"');
});

test("every bad source is reported without its secrets, and the good ones still load", async () => {
  const cwd = writeTree({ "good/d/FILES/a": "" });
  const sources = ["stagd:good", "missing", "", "staged:", "staged:good?dest=x", "files:x?token=t0p", "good"];
  const { listed, problems } = await load(cwd, sources, { registry: withFiles() });
  expect(listed).toEqual(["file d a"]);
  expect(problems).toEqual([
    expect.stringMatching(
      /^stagd:good: .*Did you mean "staged"\? The backends are: cgw, .*, file, files, .*, staged\.$/,
    ),
    expect.stringMatching(/^missing: Does not exist/),
    expect.stringMatching(/^A source is empty/),
    expect.stringMatching(/^staged:: The path .* is missing/),
    expect.stringMatching(/no argument "dest"\. It takes: url, threads, timeout\.$/),
    "files:x?token=***: The token has expired.",
  ]);
});

test("a backend's bug is not passed off as bad input", async () => {
  const registry = new SourceRegistry();
  registry.register("bug", {
    argumentNames: [],
    items() {
      throw new TypeError("oops");
    },
  });
  await expect(load(tempDir(), ["bug:"], { registry })).rejects.toThrow(TypeError);
});

test.each(["a,b", "a?b=c", "a#b", "a=b", "rel:1", "staged:x", "a%20b"])(
  "the directory %s is taken literally, also from elsewhere",
  async (name) => {
    const cwd = writeTree({ [`${name}/d/FILES/a`]: "" });
    expect((await load(cwd, [name])).listed).toEqual(["file d a"]);
    expect((await load(tempDir(), [absoluteSource(name, cwd)])).listed).toEqual(["file d a"]);
  },
);

test("all spellings of one directory have one absolute form", () => {
  const spellings = [
    "dir",
    "./dir/",
    "/w/x/../dir",
    "staged:dir",
    "STAGED:///w/dir/",
    "staged:dir?threads=2",
  ];
  expect(new Set(spellings.map((source) => absoluteSource(source, "/w")))).toEqual(new Set(["/w/dir"]));
});

test.each(["plain", "a,b?c#d=e+f &g"])("several roots under %s load from anywhere", async (parent) => {
  const dir = writeTree({ [`${parent}/one/d/FILES/a`]: "", [`${parent}/two/d/FILES/b`]: "" });
  const source = absoluteSource("staged:one,two", `${dir}/${parent}`);
  expect((await load(tempDir(), [source])).listed).toEqual(["file d a", "file d b"]);
  expect(absoluteSource(source, "/elsewhere")).toBe(source);
});

test.each(["", "staged:", "staged:a,", "staged:a?bogus=1", "hub:https://h?a=1"])(
  "%j stays as it is",
  (source) => {
    expect(absoluteSource(source, "/w")).toBe(source);
  },
);

test("a staging root that appears late is waited for", async () => {
  const cwd = writeTree({ "early/d/FILES/a": "" });
  const env = { PUSHSOURCE_SRC_POLL_TIMEOUT: "60", PUSHSOURCE_SRC_POLL_RATE: "0.01" };
  const loading = load(cwd, ["late"], { env });
  setTimeout(() => renameSync(`${cwd}/early`, `${cwd}/late`), 30);
  expect(await loading).toMatchObject({ listed: ["file d a"], warnings: [], problems: [] });
});

test("an item whose file never appears is handed out with a warning", async () => {
  const cwd = tempDir();
  const env = { PUSHSOURCE_SRC_POLL_TIMEOUT: "0.02" };
  const { listed, warnings } = await load(cwd, [`files:${cwd}/x?dest=d`], { env, registry: withFiles() });
  expect(listed).toEqual(["file d f"]);
  expect(warnings).toEqual(["x: Did not appear within 0.02 s."]);
});

test("cancelling ends the wait with the signal's reason", async () => {
  const controller = new AbortController();
  setTimeout(() => controller.abort(new Error("stopped")), 10);
  const options = { env: { PUSHSOURCE_SRC_POLL_TIMEOUT: "600" }, signal: controller.signal };
  await expect(load(tempDir(), ["late"], options)).rejects.toThrow("stopped");
});

test("a wait that is no number is a problem", async () => {
  const { problems } = await load(tempDir(), ["x"], { env: { PUSHSOURCE_SRC_POLL_TIMEOUT: "soon" } });
  expect(problems).toEqual([expect.stringContaining('PUSHSOURCE_SRC_POLL_TIMEOUT cannot be "soon"')]);
});
