import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { tempDir, writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

test("an rsync distributor does nothing with no remote, and goes nowhere that the server does not allow", async () => {
  const [pubhouse, around] = [new Pubhouse(), tempDir()];
  const root = `${around}/cdn`;
  writeTree({ "pubhouse.yaml": `rsyncRemotes: [{root: ${root}}]` }, pubhouse.cwd);
  await pubhouse.push(writeTree({ "docs/FILES/a": "a" }));
  const api = await startApi(pubhouse);
  await api.ok("POST", "repositories/docs/distributors/", {
    distributor_id: "cdn",
    distributor_type_id: "iso_rsync_distributor",
  });
  expect(await api.act("docs", "publish", { id: "cdn" })).toMatchObject({
    result: "success",
    summary: { rsync: "SKIPPED" },
  });

  for (const [override_config, reason] of [
    [{ remote: { root: `${root}/..` } }, "rsyncRemotes"],
    [{ remote: { root: `${root}-2` } }, "rsyncRemotes"],
    [{ remote: { root, host: "localhost" } }, "rsyncRemotes"],
    [{ remote: { root }, relative_url: "../up" }, "relative_url"],
    [{ remote: { root }, remote_units_path: "../up" }, "remote_units_path"],
    [{ remote: { root }, relative_url: "content", delete: true }, "inside the repository"],
    [{ remote: { root }, rsync_extra_args: ["--rsh=true"] }, "--rsh=true"],
    [{ remote: { root }, rsync_extra_args: ["-ve", "true"] }, "-ve"],
  ] as const) {
    const report = await api.task("POST", "repositories/docs/actions/publish/", {
      id: "cdn",
      override_config,
    });
    expect(report.error).toMatchObject({ code: "PLP0034", description: expect.stringContaining(reason) });
  }
  expect(readdirSync(around)).toEqual([]);
});
