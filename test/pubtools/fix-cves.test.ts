import { expect, test } from "vitest";
import { fixCvesCommand } from "../../src/cli/compat/pulp/fix-cves.js";
import { readYum } from "../support/consumer.js";
import { startSite } from "../support/pubtools-site.js";
import { advisory, packages } from "../support/staging.js";

const ID = "RHSA-2026:1";
const references = [
  { type: "cve", id: "CVE-2026-1", title: "CVE-2026-1", href: "https://example.com/1" },
  { type: "bugzilla", id: "7", title: "A bug", href: "https://example.com/7" },
];
const STAGED = {
  ...packages("os", "anvil"),
  "os/ERRATA/a.json": advisory(ID, ["anvil"], { references, version: "3" }),
};

test("trap 25: fix-cves publishes the advisory's repositories, but not the one for uploads", async () => {
  const { api, ud, run } = await startSite(STAGED);
  await api.create("all-erratum-content-2026");
  await api.act("all-erratum-content-2026", "associate", {
    source_repo_id: "os",
    criteria: { type_ids: ["erratum"] },
  });
  const stored = async () => (await api.ok("POST", "content/units/erratum/search/", { criteria: {} }))[0];
  const flags = ["--advisory", ID, "--udcache-url", ud.url, "--cves", "CVE-2026-2"];

  const { code, stderr } = await run(fixCvesCommand, ...flags, "--cves", "CVE-2026-3");
  expect(code, stderr).toBe(0);
  const href = "https://www.redhat.com/security/data/cve/CVE-2026-2.html";
  expect(await stored()).toMatchObject({
    version: "4",
    references: [references[1], { href }, { id: "CVE-2026-3" }],
  });
  expect((await readYum(api.url, "os"))?.indexes.updateinfo).toContain(href);
  expect(await readYum(api.url, "all-erratum-content-2026")).toBeUndefined();
  expect(ud.flushed).toEqual([`erratum/${ID}`]);

  const again = await run(fixCvesCommand, ...flags, "--cves", "cve-2026-3");
  expect(again.steps).toEqual([
    "Get erratum",
    "Get affected repos",
    "Compare CVEs",
    "Publish",
    "Set cdn_published",
    "Flush UD cache",
  ]);
  expect((await stored()).version).toBe("4");
  expect(await run(fixCvesCommand, "--advisory", "absent", "--cves", "CVE-2026-2")).toMatchObject({
    code: 30,
  });
});

test("a failed flush fails fix-cves, and brings the old CVEs back", async () => {
  const { api, ud, user, run } = await startSite(STAGED, 500);
  user.env.UD_CACHE_FLUSH_RETRY_ATTEMPTS = "1";
  const { code, stderr } = await run(
    fixCvesCommand,
    "--advisory",
    ID,
    "--cves",
    "CVE-2026-2",
    "--udcache-url",
    ud.url,
  );
  expect(code).toBe(1);
  expect(stderr).toMatch(/Flush UD cache: failed.*was rolled back/s);
  expect((await readYum(api.url, "os"))?.indexes.updateinfo.match(/CVE-2026-\d/g)).toEqual([
    "CVE-2026-1",
    "CVE-2026-1",
  ]);
});
