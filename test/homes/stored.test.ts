import { createReadStream, readFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { createGunzip } from "node:zlib";
import { extract } from "tar-stream";
import { expect, test } from "vitest";
import { FORMAT_VERSION } from "../../src/depot/database/migrate.js";
import { Api, basic } from "../support/api.js";
import { readFiles, readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { packages } from "../support/staging.js";

// Each archive was written by the version that brought its format. Once that is released, it never changes.
const FORMATS = Array.from({ length: FORMAT_VERSION }, (_, at) => at + 1);

test.each(FORMATS)(
  "a home of format %i opens whole, and its work can be finished and undone",
  async (format) => {
    const pubhouse = new Pubhouse();
    const archive = createReadStream(join(import.meta.dirname, `format-${format}.tar.gz`));
    for await (const entry of archive.pipe(createGunzip()).pipe(extract() as never) as ReturnType<
      typeof extract
    >) {
      const content = await buffer(entry);
      if (entry.header.type === "file") writeTree({ [entry.header.name]: content }, pubhouse.cwd);
    }
    expect((await pubhouse.json("check")).faults).toEqual([]);
    const releases = await pubhouse.json("releases");
    const [, staged, second, first] = releases;
    expect(releases.map(({ state }) => state)).toEqual(["planned", "planned", "published", "published"]);
    expect((await pubhouse.json("show", first.id)).changes).toHaveLength(13);
    expect((await pubhouse.json("verify", first.id)).differences).toEqual([]);

    const url = await pubhouse.serve();
    const api = new Api(url, pubhouse, basic("admin", "stored password"));
    const image = async () => (await fetch(`${url}/v2/harbour/manifests/latest`)).status;
    expect([(await readYum(url, "example-rpms"))?.advisories, await image()]).toEqual([
      ["EXAMPLE-2026:0001"],
      200,
    ]);
    expect(await (await fetch(`${url}/downloads/`)).text()).toContain("Harbour");
    expect(
      await api.ok("GET", "repositories/example-rpms/distributors/yum_distributor/schedules/publish/"),
    ).toHaveLength(1);

    const [ci, admin] = [new Pubhouse(), new Pubhouse()];
    Object.assign(ci.env, {
      PUBHOUSE_HUB: url,
      PUBHOUSE_TOKEN: readFileSync(join(pubhouse.cwd, "token"), "utf8"),
    });
    Object.assign(admin.env, {
      PUBHOUSE_HUB: url,
      PUBHOUSE_USER: "admin",
      PUBHOUSE_PASSWORD: "stored password",
    });
    const [job] = await ci.json("job", "list");
    await admin.json("job", "approve", job.id, "--plan", job.planDigest);
    await ci.json("job", "follow", job.id);
    await pubhouse.json("resume", staged.id);
    expect(await readFiles(url, "docs")).toEqual({ "staged.txt": "staged", "waiting.txt": "waiting" });

    await pubhouse.json("rollback", second.id);
    expect([Object.keys((await readFiles(url, "example-files")) ?? {}), await image()]).toEqual([
      ["1.0/release-notes.txt"],
      404,
    ]);
    await pubhouse.push(writeTree(packages("example-rpms", "anvil")));
    expect((await readYum(url, "example-rpms"))?.packages).toHaveLength(4);
  },
);
