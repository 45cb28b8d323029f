import { randomBytes } from "node:crypto";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { withHome } from "../../src/operations/run-task.js";
import { startApi } from "../support/api.js";
import { readFiles, readYum, sha256, snapshot } from "../support/consumer.js";
import { tempDir, writeTree } from "../support/files.js";
import { startHub } from "../support/hub.js";
import { stagedImages } from "../support/image-release.js";
import { buildImage, writeLayout } from "../support/images.js";
import { newDatabase } from "../support/postgres.js";
import { Pubhouse } from "../support/pubhouse.js";
import { fileOf, packages } from "../support/staging.js";
import { run } from "./support/programs.js";
import { startS3 } from "./support/s3.js";

/** Machines that have only PostgreSQL and a bucket in common. */
async function cloud() {
  const s3 = await startS3();
  const env = { ...s3.env, PUBHOUSE_DATABASE_URL: newDatabase() };
  const machine = () => {
    const pubhouse = new Pubhouse();
    Object.assign(pubhouse.env, env);
    return pubhouse;
  };
  return { s3, machine };
}

test("a large file goes up in parts and comes down by redirect, and gc and check work on the bucket", async () => {
  const { s3, machine } = await cloud();
  const [desk, server] = [machine(), await machine().serve()];
  const large = randomBytes(20 * 2 ** 20);
  await desk.push(writeTree(packages("os", "anvil")));
  await machine().push(writeTree({ ...packages("os", "rope"), "docs/FILES/large.bin": large }));
  expect((await readYum(server, "os"))?.packages).toEqual([fileOf("anvil"), fileOf("rope")]);

  const url = `${server}/pulp/isos/docs/large.bin`;
  const whole = await fetch(url);
  expect([whole.url.startsWith(s3.endpoint), whole.headers.get("etag")]).toEqual([
    true,
    expect.stringMatching(/-3"$/),
  ]);
  expect(sha256(Buffer.from(await whole.arrayBuffer()))).toBe(sha256(large));
  expect(Buffer.from(await (await fetch(url, { headers: { range: "bytes=5-9" } })).arrayBuffer())).toEqual(
    large.subarray(5, 10),
  );
  expect((await desk.json("verify")).differences).toEqual([]);

  await desk.json("rollback");
  await desk.json("gc", "--grace-period", "0s", "--retention", "0s");
  expect([(await s3.keys()).join().includes(sha256(large)), await s3.keys("uploads")]).toEqual([false, []]);
  expect((await desk.json("check")).faults).toEqual([]);
  const anvil = sha256(Object.values(packages("os", "anvil"))[0]);
  await withHome(desk.options, "write", ({ home }) =>
    home.blobs.remove([anvil], (all, remove) => remove(all)),
  );
  expect(await desk.run("check")).toMatchObject({ code: 1, stdout: expect.stringContaining(anvil) });
});

test("a hub on S3 takes an upload with an image, which skopeo pulls", async () => {
  const { machine } = await cloud();
  const { api, caller } = await startHub(undefined, undefined, machine());
  const [source, image] = [
    stagedImages([{ source: "oci:layout", repository: "app", tags: ["1"] }]),
    buildImage(),
  ];
  writeLayout(`${source}/any/IMAGES/layout`, { 1: image });
  await (await caller()).push(source);
  const copy = tempDir();
  await run([
    "skopeo",
    "--insecure-policy",
    "copy",
    "--src-tls-verify=false",
    `docker://${new URL(api.url).host}/app:1`,
    `oci:${copy}:1`,
  ]);
  expect(await run(["cat", `${copy}/index.json`])).toContain(image.digest);
});

test("an upload of the Pulp API may send each chunk to another server", async () => {
  const { machine } = await cloud();
  const [one, other] = [await startApi(machine()), await startApi(machine())];
  await one.create("docs", "iso");
  const { upload_id } = await one.ok("POST", "content/uploads/");
  await other.ok("PUT", `content/uploads/${upload_id}/3/`, Buffer.from("def"));
  await one.ok("PUT", `content/uploads/${upload_id}/0/`, Buffer.from("abc"));
  await other.act("docs", "import_upload", {
    upload_id,
    unit_type_id: "iso",
    unit_key: { name: "a", size: 6, checksum: sha256("abcdef") },
  });
  await one.publish("docs", "iso");
  expect(await readFiles(other.url, "docs")).toEqual({ a: "abcdef" });
});

test("a backup moves a home to PostgreSQL and S3 and back, and the bucket refuses another database", async () => {
  const { s3, machine } = await cloud();
  const [old, moved, back, there, home] = [new Pubhouse(), machine(), new Pubhouse(), tempDir(), tempDir()];
  await old.push(resolve("examples/release"));
  await old.json("backup", there);
  await moved.json("restore", there);
  await moved.json("backup", home);
  await back.json("restore", home);
  const look = async (pubhouse: Pubhouse) => [
    await snapshot(await pubhouse.serve(), "example-rpms", "example-files"),
    await pubhouse.json("show"),
    await pubhouse.json("check"),
  ];
  expect([await look(moved), await look(back)]).toEqual([await look(old), await look(old)]);

  const stranger = new Pubhouse();
  Object.assign(stranger.env, s3.env);
  expect(await stranger.run("gc")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("another database"),
  });
});
