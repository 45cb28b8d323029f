import { expect, test } from "vitest";
import { readConfig } from "../../src/operations/config-file.js";
import { SourceRegistry } from "../../src/sources/registry.js";
import { writeTree } from "../support/files.js";
import { load } from "./load.js";

async function bound(own: Record<string, string>, conf = "") {
  const cwd = writeTree({
    "pubhouse.yaml": JSON.stringify({ sources: own }, null, 1),
    ".config/pushsource.conf": conf,
  });
  const env = { HOME: cwd };
  const registry = new SourceRegistry((await readConfig(`${cwd}/pubhouse.yaml`, env)).sources);
  return { registry, env, read: (...sources: string[]) => load(cwd, sources, { registry, env }) };
}

test("the caller's values replace the bound ones, and lists do not merge", async () => {
  const { read } = await bound({ Notes: "file:/a?dest=x&dest=y" });
  const { listed, problems } = await read(
    "notes:",
    "notes:dest=z",
    "notes:/b",
    "notes:url=/c",
    "notes:?dest=z",
  );
  expect(listed).toEqual(["file x,y a", "file z a", "file x,y b", "file x,y c"]);
  expect(problems).toEqual([expect.stringMatching(/^notes:\?dest=z: The path is missing/)]);
});

test("a binding builds on another, earlier or later, and may rebind a built-in name", async () => {
  const { read } = await bound({ first: "last:name=n", file: "file:dest=d", last: "file:/a" });
  expect((await read("first:", "file:/b")).listed).toEqual(["file d n", "file d b"]);
});

test("pubhouse.yaml beats pushsource.conf, and can build on it", async () => {
  const conf = "sources:\n- {name: a, url: 'file:/a?dest=conf'}\n- {name: b, url: 'file:/b'}";
  const { read, registry, env } = await bound({ a: "a:dest=own" }, conf);
  expect((await read("a:", "b:")).listed).toEqual(["file own a", "file  b"]);
  expect(await registry.boundNames({ env })).toEqual(["a", "b"]);
});

test("pushsource.conf rebinds a built-in name only on request", async () => {
  const { read, registry, env } = await bound(
    {},
    "sources: [{name: file, url: 'file:dest=d'}, {name: b, url: 'dir:/b'}]",
  );
  expect((await read("b:", "file:/a")).listed).toEqual(["directory  b", "file  a"]);
  await registry.usePushsourceConf({ env });
  expect((await read("file:/a")).listed).toEqual(["file d a"]);
});

test("a bad pushsource.conf is named with its line, but only where it is needed", async () => {
  const { read } = await bound(
    {},
    "sources:\n- name: a\n  url: //me:s3cret@host\n- name: my_hub\n  url: 'koji:'",
  );
  const { listed, problems } = await read("file:/a", "a:");
  expect(listed).toEqual(["file  a"]);
  expect(problems).toEqual([
    expect.stringMatching(/^.config\/pushsource.conf:3: .*not a source URL/),
    expect.stringMatching(/^.config\/pushsource.conf:4: .*cannot name a backend/),
  ]);
  expect(problems.join()).not.toContain("s3cret");
});

test("a cycle and an unknown backend are named where they are bound", async () => {
  const { read } = await bound({ a: "b:", b: "a:", c: "c:", d: "fiel:" });
  expect((await read("a:", "c:", "d:")).problems).toEqual([
    expect.stringMatching(/^pubhouse.yaml:3: .*a -> b -> a/),
    expect.stringMatching(/^pubhouse.yaml:5: .*c -> c/),
    expect.stringMatching(/^pubhouse.yaml:6: There is no source backend "fiel"/),
  ]);
});

test("a name that no URL can hold is refused in pubhouse.yaml", async () => {
  await expect(bound({ my_hub: "koji:" })).rejects.toThrow(/pubhouse.yaml:3: .*cannot name a backend/);
});

test("a local path behind a bound name is made absolute, and the name is kept", async () => {
  const { registry, env } = await bound({
    notes: "file:dest=d",
    trees: "staged:",
    hub: "koji:https://me:pw@h",
  });
  const sources = ["notes:a", "trees:a,b", "hub:rpm=x", "file:a", "unknown:a"];
  expect(await Promise.all(sources.map((source) => registry.absolute(source, { env, cwd: "/w" })))).toEqual([
    "notes:/w/a",
    "trees:/w/a,/w/b",
    "hub:rpm=x",
    "file:/w/a",
    "unknown:a",
  ]);
});
