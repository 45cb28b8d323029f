import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { createToken } from "../../../src/depot/accounts/tokens.js";
import { bundleHead, readBundle } from "../../../src/formats/hub/bundle.js";
import { sha256 } from "../../support/consumer.js";
import { startHub } from "../../support/hub.js";
import { refusalOf, sizesFor, sparse, text, times } from "./sizes.js";

const GIB = 2 ** 30;

test("a file above 256 GiB is refused by the hub unsent, and by the command unread", async () => {
  const { api, caller } = await startHub();
  const claim = async (size: number) => {
    const response = await fetch(`${api.url}/api/hub/v1/uploads`, {
      method: "POST",
      headers: { ...api.headers, "content-type": "application/octet-stream" },
      body: String(bundleHead({ sha256: sha256(""), size })),
    });
    return `${response.status} ${await response.text()}`;
  };
  expect(await claim(256 * GIB)).toContain("ends within");
  const desk = await caller();
  for (const size of [256 * GIB + 1, 1024 * GIB]) {
    expect(await claim(size)).toMatch(/^422 .*limit of 256 GiB/);
    expect(await desk.run("push", sparse("docs/FILES/a", size))).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/FILES\/a.*limit of 256 GiB/s),
    });
  }
});

test("one request holds 10,000 files", async () => {
  const head = bundleHead({ sha256: sha256(""), size: 0 });
  const read = (files: number) =>
    refusalOf(async () => {
      for await (const _ of readBundle(Readable.from(times(files, () => head))));
    });
  expect(await read(10_000)).toBe("");
  for (const files of sizesFor(10_000)) expect(await read(files)).toContain("10000 files at most");
});

test("a form holds 16 KiB", async () => {
  const { api } = await startHub();
  const post = async (size: number) => {
    const body = new URLSearchParams({ login: text(size - "login=".length) });
    const response = await fetch(`${api.url}/hub/login`, { method: "POST", body });
    return [response.status, (await response.text()).includes("limit of 16 KiB")];
  };
  expect(await post(16 * 1024)).toEqual([403, false]);
  for (const size of sizesFor(16 * 1024)) expect(await post(size)).toEqual([413, true]);
});

test("an account has 100 tokens", async () => {
  const { hub, pubhouse } = await startHub();
  await hub.home.db.transaction().execute(async (tx) => {
    for (let made = 0; made < 100; made++) await createToken(tx, "admin", "admin", { name: "ci" });
  });
  expect((await pubhouse.run("token", "create", "admin")).stderr).toContain("100 tokens, the limit");
});
