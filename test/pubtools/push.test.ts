import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { push } from "../../src/cli/compat/pulp/push.js";
import { ADMIN_PASSWORD, startApi } from "../support/api.js";
import { readFiles, readYum, sha256, snapshot } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { listen } from "../support/loopback.js";
import { MODULES_YAML } from "../support/metadata.js";
import { productCertificate } from "../support/product-certificate.js";
import { Pubhouse } from "../support/pubhouse.js";
import { recordsIn, runDropIn } from "../support/pubtools.js";
import { buildRpm, signRpm } from "../support/rpm.js";
import { advisory, fileOf, packages } from "../support/staging.js";

const ID = "RHBA-2026:1";
const ANVIL = buildRpm({ name: "anvil" });

/** A server with the repositories `os` and `docs`, and those that these packages are uploaded to. */
async function site(rpms = [ANVIL]) {
  const api = await startApi();
  // --allow-unsigned must get past this too.
  await api.create("os", "yum", { require_signature: true });
  await api.create("docs", "iso");
  for (const id of [
    "all-erratum-content-2026",
    ...rpms.map((rpm) => `all-rpm-content-${sha256(rpm).slice(0, 2)}`),
  ])
    await api.ok("POST", "repositories/", {
      id,
      notes: { "_repo-type": "rpm-repo" },
      importer_type_id: "yum_importer",
    });
  const user = new Pubhouse();
  const login = ["--pulp-url", api.url, "--pulp-user", "admin", "--pulp-password", ADMIN_PASSWORD];
  const run = (files: Record<string, string | Buffer>, ...flags: string[]) =>
    runDropIn(push, user, ...login, "--source", `staged:${writeTree(files)}`, ...flags);
  const units = (type: string) =>
    api.ok("POST", `content/units/${type}/search/`, { criteria: {}, include_repos: true });
  const states = () =>
    Object.fromEntries(recordsIn(user.cwd).map(({ filename, state }) => [filename, state]));
  return { api, user, run, units, states };
}

test("traps 7, 10, 13 and 14: a push uploads, copies, publishes, marks and records, and can be rolled back", async () => {
  const { privateKey, fingerprint } = await generateKey();
  const signed = await signRpm(ANVIL, privateKey);
  const { api, user, run, units } = await site([signed]);
  const { code, stderr } = await run({
    "os/RPMS/renamed-2-3.noarch.rpm": signed,
    "os/ERRATA/fix.json": advisory(ID, ["anvil"]),
    "docs/FILES/café.txt": "text",
    "docs/CGW/pages.yaml": "[]",
  });
  expect([code, stderr]).toEqual([
    0,
    expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d{3} \[INFO {4}\] /),
  ]);
  const phases =
    "Load push items,Calculate checksums,Query items in Pulp,Upload items to Pulp,Update items in Pulp,Associate items in Pulp,Publish,Set cdn_published,Flush UD cache,Publish and cache flush,Post Push Actions,Collect push item metadata";
  expect(stderr).toMatch(
    new RegExp(
      phases
        .split(",")
        .map((title) => `] ${title}: finished`)
        .join(".*"),
      "s",
    ),
  );
  expect(await readYum(api.url, "os")).toMatchObject({ packages: [fileOf("anvil")], advisories: [ID] });

  const key = fingerprint.slice(-8);
  const [[rpm], [file], [erratum]] = await Promise.all(["rpm", "iso", "erratum"].map(units));
  const { cdn_published } = rpm.pulp_user_metadata;
  expect(cdn_published).toMatch(/^\d{4}-.*Z$/);
  expect([rpm, file].map((unit) => unit.pulp_user_metadata)).toMatchObject([
    { cdn_published, cdn_path: `/content/origin/rpms/renamed/2/3/${key}/renamed-2-3.noarch.rpm` },
    { cdn_published, cdn_path: `/content/origin/files/sha256/98/${sha256("text")}/café.txt` },
  ]);
  expect([rpm, erratum].map((unit) => unit.repository_memberships.sort())).toEqual([
    [`all-rpm-content-${sha256(signed).slice(0, 2)}`, "os"],
    ["all-erratum-content-2026", "os"],
  ]);

  const records = recordsIn(user.cwd).filter(({ filename }) => filename.endsWith(".rpm"));
  expect(records.map(({ state }) => state)).toEqual(["PENDING", "EXISTS", "PUSHED"]);
  const md5 = createHash("md5").update(signed).digest("hex");
  expect(records[2]).toMatchObject({
    dest: "os",
    signing_key: key.toUpperCase(),
    checksums: { md5, sha256: sha256(signed) },
  });
  const lines = readFileSync(join(user.cwd, "artifacts/latest/pushitems.jsonl"), "utf8");
  expect(lines).toContain('"dest": "docs", "filename": "caf\\u00e9.txt", "origin": ');
  expect(lines).not.toMatch(/pages\.yaml|all-erratum/);

  user.env.PULP_PASSWORD = ADMIN_PASSWORD;
  await user.json("rollback");
  expect([await readYum(api.url, "os"), await readFiles(api.url, "docs")]).toMatchObject([
    { packages: [], advisories: [] },
    {},
  ]);
});

test("traps 8 and 13: what the original finds late fails with 59 before anything is uploaded", async () => {
  const { api, user, run, units } = await site([]);
  const wrongSum = {
    header: { version: "0.2" },
    payload: { files: [{ relative_path: "docs/FILES/a", sha256sum: "0".repeat(64) }] },
  };
  const outcomes = [
    await run(packages("os", "anvil")),
    await run(packages("nowhere", "anvil"), "--allow-unsigned"),
    await run(packages("os", "anvil"), "--allow-unsigned"),
    await run({ "docs/FILES/a": "a", "staged.json": JSON.stringify(wrongSum) }),
    await runDropIn(push, user, "--pulp-url", api.url),
  ];
  expect(
    outcomes.map(({ code, stderr }) => [code, /Push failed with fatal error in (.*)/.exec(stderr)?.[1]]),
  ).toEqual(
    [
      "Unsigned content is not permitted",
      "don't exist: nowhere",
      "don't exist: all-rpm-content-",
      "not the stated 000",
      '"Load push items"',
    ].map((text) => [59, expect.stringContaining(text)]),
  );
  expect([await units("rpm"), await units("iso")]).toEqual([[], []]);
});

test("a push whose cache flush fails is rolled back, notes too", async () => {
  const { api, user, run, states } = await site();
  await run({ "docs/FILES/a.txt": "old" });
  await api.publish("os");
  await api.ok("PUT", "repositories/os/", {
    delta: { notes: { eng_product: "42", product_versions: '["1"]' } },
  });
  const before = await snapshot(api.url, "os", "docs");
  user.env.UD_CACHE_FLUSH_RETRY_ATTEMPTS = "1";
  const cache = await listen((_request, response) => response.writeHead(500).end());
  const files = {
    ...packages("os", "anvil"),
    "os/PRODUCTID/id": productCertificate(),
    "docs/FILES/a.txt": "new",
  };
  const { code, stderr } = await run(files, "--allow-unsigned", "--udcache-url", cache);
  expect([code, stderr]).toEqual([59, expect.stringMatching(/"Publish and cache flush".*was rolled back/s)]);
  expect(await snapshot(api.url, "os", "docs")).toEqual(before);
  expect((await api.ok("GET", "repositories/os/")).notes.product_versions).toBe('["1"]');
  expect(states()["a.txt"]).toBe("NOTPUSHED");
});

test("traps 17, 19 and 21: --pre-push only uploads, --skip publish only copies, and a later push publishes", async () => {
  const { api, run, units, states } = await site();
  const files = { ...packages("os", "anvil"), "os/MODULEMD/m.yaml": MODULES_YAML, "docs/FILES/a.txt": "a" };
  const early = await run(files, "--allow-unsigned", "--pre-push");
  expect(early.stderr).toContain("Ending push. Items in pulp: 1, pending: 2");
  expect((await units("rpm"))[0].repository_memberships).toHaveLength(1);

  const quiet = await run(files, "--allow-unsigned", "--skip", "publish");
  expect([quiet.code, quiet.stderr]).toEqual([0, expect.not.stringContaining("Flush UD cache")]);
  expect(states()).toEqual({ [fileOf("anvil")]: "EXISTS", "m.yaml": "PENDING", "a.txt": "EXISTS" });
  expect(await readYum(api.url, "os")).toBeUndefined();

  expect((await run(files, "--allow-unsigned", "--skip", "set-cdn_published,unheard-of")).code).toBe(0);
  expect(await readYum(api.url, "os")).toMatchObject({
    packages: [fileOf("anvil")],
    indexes: { modules: expect.any(String) },
  });
  expect((await units("rpm"))[0].pulp_user_metadata.cdn_published).toBeUndefined();
});

test("traps 15, 16 and 24: a revision reaches every holder, a bare file loses its description, and any id will do", async () => {
  const { api, run, units } = await site();
  for (const id of ["other", "all-erratum-content-0000"]) await api.create(id);
  const entry = { relative_path: "docs/FILES/a", attributes: { description: "First" } };
  await run(
    {
      ...packages("other", "anvil"),
      "other/ERRATA/fix.json": advisory("ACME-1", ["anvil"]),
      "docs/FILES/a": "a",
      "staged.json": JSON.stringify({ header: { version: "0.2" }, payload: { files: [entry] } }),
    },
    "--allow-unsigned",
  );
  expect((await units("iso"))[0].pulp_user_metadata.description).toBe("First");
  const { code } = await run({
    "os/ERRATA/fix.json": advisory("ACME-1", ["anvil"], { title: "Revised" }),
    "docs/FILES/a": "a",
  });
  expect([code, (await readYum(api.url, "other"))?.indexes.updateinfo]).toEqual([
    0,
    expect.stringContaining("Revised"),
  ]);
  expect(await units("erratum")).toMatchObject([{ version: "2" }]);
  expect(await readYum(api.url, "all-erratum-content-0000")).toBeUndefined();
  expect((await units("iso"))[0].pulp_user_metadata.description ?? null).toBeNull();
});

test("a certificate's versions reach the related repositories, and hooks hear of each item", async () => {
  const { api, user, run } = await site();
  await api.create("os-debug");
  const notes = { arch: "x86_64", eng_product: "42", platform_full_version: "9" };
  for (const id of ["os", "os-debug"]) await api.ok("PUT", `repositories/${id}/`, { delta: { notes } });
  const plugin = `export const pulp_item_push_finished = ({ pulp_units, push_item }, { log }) =>
    log.info(["heard", push_item.name, push_item.state, ...pulp_units.map((unit) => unit.cdnPath)].join(" "));`;
  writeTree({ "pubhouse.yaml": "plugins: [./hear.mjs]", "hear.mjs": plugin }, user.cwd);
  const { stderr } = await run({ "os/PRODUCTID/id": productCertificate(), "docs/FILES/a": "a" });
  expect((await api.ok("GET", "repositories/os-debug/")).notes.product_versions).toBe('["1.10"]');
  expect(stderr).toMatch(/heard a PUSHED \/content\/origin\/files.*heard id PUSHED\n/s);
});

test("a second package under one cdn_path is refused where the site asks for that", async () => {
  const rebuilt = buildRpm({ name: "anvil", summary: "Rebuilt" });
  const { user, run } = await site([ANVIL, rebuilt]);
  await run(packages("os", "anvil"), "--allow-unsigned", "--pre-push");
  user.env.PUBTOOLS_PULP_ALLOW_DUPLICATE_UNITS = "false";
  const { code, stderr } = await run({ [`os/RPMS/${fileOf("anvil")}`]: rebuilt }, "--allow-unsigned");
  expect([code, stderr]).toEqual([59, expect.stringContaining("Pulp has another package at")]);
});

test("traps 11 and 12: --pulp-fake pushes to a home, and all artifacts are in `latest`, even after a dangling one", async () => {
  const user = new Pubhouse();
  mkdirSync(join(user.cwd, "artifacts"));
  symlinkSync("gone", join(user.cwd, "artifacts/latest"));
  const files = {
    ...packages("os", "anvil"),
    "os/ERRATA/fix.json": advisory(ID, ["anvil"]),
    "staged.yaml": "header: {version: '0.2'}",
  };
  const { code, stderr } = await runDropIn(
    push,
    user,
    "--pulp-fake",
    "--allow-unsigned",
    `--sou=${writeTree(files)}`,
  );
  expect(code, stderr).toBe(0);
  expect(readdirSync(join(user.cwd, "artifacts/latest")).sort()).toEqual(["pushitems.jsonl", "staged.yaml"]);
  expect(await readYum(await user.serve(), "os")).toMatchObject({
    packages: [fileOf("anvil")],
    advisories: [ID],
  });
});
