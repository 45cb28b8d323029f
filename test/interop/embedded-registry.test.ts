import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { digestOf } from "../../src/formats/oci/manifest.js";
import { tempDir, writeTree } from "../support/files.js";
import { blobPath, layoutFiles, twoArchitectures } from "../support/local-images.js";
import { Pubhouse } from "../support/pubhouse.js";
import { attempt, run } from "./support/programs.js";

const [one, two] = [await twoArchitectures("one"), await twoArchitectures("two")];
const COPY = [
  "skopeo",
  "--insecure-policy",
  "copy",
  "--src-tls-verify=false",
  "--dest-tls-verify=false",
] as const;

async function embedded() {
  const pubhouse = new Pubhouse();
  const app = `docker://${new URL(await pubhouse.serve()).host}/acme/app`;
  return {
    pubhouse,
    app,
    layout: writeTree(layoutFiles([one, "one"], [two, "two"])),
    push: (source: string, tag: string) =>
      pubhouse.push(
        writeTree({ "x/IMAGES/app.yaml": JSON.stringify({ source, repository: "acme/app", tags: [tag] }) }),
      ),
    inspect: (tag: string, ...flags: string[]) =>
      run(["skopeo", "inspect", "--raw", "--tls-verify=false", ...flags, `${app}:${tag}`]),
  };
}

test("skopeo pulls every architecture with the digest unchanged, sees a rollback at once, and cannot push", async () => {
  const { pubhouse, app, layout, push, inspect } = await embedded();
  await push(`oci:${layout}:one`, "latest");
  const pulled = tempDir();
  await run([...COPY, "--all", app, `oci:${pulled}`]);
  for (const bytes of [...one.blobs, ...one.manifests.map((manifest) => manifest.bytes)])
    expect(readFileSync(join(pulled, blobPath(digestOf(bytes))))).toEqual(bytes);

  await push(`oci:${layout}:two`, "latest");
  expect(digestOf(await inspect("latest"))).toBe(two.top.digest);
  await pubhouse.json("rollback");
  expect(digestOf(await inspect("latest"))).toBe(one.top.digest);
  await pubhouse.json("rollback");
  await expect(inspect("latest")).rejects.toThrow("manifest unknown");
  expect((await attempt([...COPY, `oci:${layout}:one`, `${app}:mine`])).stderr).toContain("pubhouse push");
});

test.each(["oci", "oci-archive", "docker-archive"])(
  "what skopeo wrote as %s is pushed, and pulled again",
  async (transport) => {
    const { app, layout, push, inspect } = await embedded();
    const source = `${transport}:${tempDir()}/image:acme/app:1.0`;
    await run([...COPY, "--override-arch=arm64", `oci:${layout}:one`, source]);
    await push(source, "1.0");
    expect((await push(source, "1.0")).changes).toEqual([]);
    expect(await inspect("1.0", "--config")).toBe(
      await run(["skopeo", "inspect", "--raw", "--config", source]),
    );
    if (transport !== "docker-archive")
      expect(await inspect("1.0")).toBe(await run(["skopeo", "inspect", "--raw", source]));
    await run([...COPY, `${app}:1.0`, `docker-archive:${tempDir()}/back.tar`]);
  },
);
