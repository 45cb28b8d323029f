import { expect, test } from "vitest";
import { publish } from "../../src/cli/compat/pulp/publish.js";
import { basic } from "../support/api.js";
import { readFiles } from "../support/consumer.js";
import { startSite } from "../support/pubtools-site.js";
import { uploadFile } from "../support/upload.js";

const STAGED = { "docs/FILES/a": "a", "notes/FILES/b": "b" };

test("trap 23: set-cdn_published keeps its underscore, and the flush is a GET for repositories with a product", async () => {
  const { api, ud, user, run, setProduct } = await startSite(STAGED);
  await setProduct("docs", 69);
  await uploadFile(api, "docs", "new", "new");
  user.env.UDCACHE_PASSWORD = "sesame";
  const flags = ["--udcache-url", ud.url, "--udcache-user", "ud", "--force"];
  const { code, steps, heard } = await run(
    publish,
    "--repo-ids",
    "docs,notes",
    "--repo-ids",
    "docs",
    ...flags,
  );

  expect(code).toBe(0);
  expect(await readFiles(api.url, "docs")).toEqual({ a: "a", new: "new" });
  expect(steps).toEqual(["Check repos", "Publish", "Set cdn_published", "Flush UD cache"]);
  expect(heard.slice(0, 4).sort()).toEqual([
    "pre_publish docs clean=false force=true",
    "pre_publish notes clean=false force=true",
    "published docs",
    "published notes",
  ]);
  expect(heard.slice(4)).toEqual(["flush", "stop failed=false"]);
  expect(ud.flushed.sort()).toEqual(["eng-product/69", "repo/docs"]);
  expect(ud.requests[0]).toMatchObject({ method: "GET", ...basic("ud", "sesame") });
});

test("trap 27: the filters take Python's syntax, and narrow the ids", async () => {
  const { run } = await startSite(STAGED);
  const published = async (...flags: string[]) => {
    const { code, stderr } = await run(publish, ...flags);
    return code === 0
      ? stderr.match(/(?<=heard published ).*/g)
      : `${code} ${/ERROR +\] (?!Check)(.*)/.exec(stderr)?.[1]}`;
  };
  expect(await published("--repo-url-regex", "(?i)(?P<name>DOCS)\\Z")).toEqual(["docs"]);
  expect(await published("--published-before", "2999-1-1", "--repo-ids", "notes,absent")).toEqual(["notes"]);
  expect(await published("--published-before", "2001-01-01T00:00:00Z")).toBe(
    "30 No repo(s) found to publish",
  );
  expect(await published()).toBe("30 No repo(s) found to publish");
  expect(await published("--repo-ids", "z,docs,y")).toBe("30 Requested repo(s) don't exist: y, z");
  expect(await published("--repo-url-regex", "(")).toMatch(/^1 Invalid regular expression/);
  expect(await published("--repo-url-regex", "^(?!docs)")).toMatch(
    /^1 The regular expression .* negative lookahead\. Give --repo-url-regex a simpler pattern/,
  );
});

test("a flush is tried again after any refusal, and fails the command in the end", async () => {
  const { ud, user, run, setProduct } = await startSite(STAGED, 500, 500, 404, 503);
  await setProduct("docs", 69);
  Object.assign(user.env, { UDCACHE_REQUEST_THREADS: "1", UD_CACHE_FLUSH_RETRY_ATTEMPTS: "3" });
  const failed = await run(publish, "--repo-ids", "docs", "--udcache-url", ud.url);
  expect([failed.code, failed.heard.at(-1), ud.requests.length]).toEqual([1, "stop failed=true", 3]);
  expect(await run(publish, "--repo-ids", "docs", "--udcache-url", ud.url)).toMatchObject({ code: 0 });
  expect(ud.flushed).toEqual(["repo/docs", "eng-product/69"]);
});
