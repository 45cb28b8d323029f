import * as openpgp from "openpgp";
import { expect, test } from "vitest";
import { insertRows } from "../../../src/depot/database/database.js";
import { readTrustedKeys } from "../../../src/formats/openpgp/trusted-keys.js";
import { withHome } from "../../../src/operations/run-task.js";
import { startApi } from "../../support/api.js";
import { writeTree } from "../../support/files.js";
import { Pubhouse } from "../../support/pubhouse.js";
import { buildRpm } from "../../support/rpm.js";
import { tryUpload } from "../../support/upload.js";
import { refusalOf, sizesFor, text, times } from "./sizes.js";

test.each([
  ["package_group", "id", 1024, "1024 characters"],
  ["yum_repo_metadata_file", "data_type", 100, "up to 100"],
])("an uploaded %s's %s: refused above %i", async (type, field, limit, refusal) => {
  const api = await startApi();
  await api.create("zoo");
  const errorAt = async (size: number) =>
    (await tryUpload(api, "zoo", type, { [field]: text(size) }, {}, field === "id" ? "" : "x")).error;
  expect(await errorAt(limit)).toBeNull();
  for (const size of sizesFor(limit)) expect((await errorAt(size)).description).toContain(refusal);
});

test("an import reports its first 100 problems", async () => {
  const api = await startApi();
  await api.create("zoo");
  const { error } = await tryUpload(
    api,
    "zoo",
    "erratum",
    { id: "A-1" },
    { references: times(300, () => 1) },
  );
  expect(error.data.details.errors).toHaveLength(100);
});

test("a schedule is refused above 200 characters", async () => {
  const api = await startApi();
  await api.create("zoo");
  const schedule = (size: number) =>
    api.send("POST", "repositories/zoo/importers/yum_importer/schedules/sync/", {
      schedule: `P${"1D".padStart(size - 1, "0")}`,
    });
  expect((await schedule(200)).status).toBe(201);
  for (const size of sizesFor(200)) {
    const { status, body } = await schedule(size);
    expect([status, JSON.stringify(body)]).toEqual([400, expect.stringContaining("200 characters")]);
  }
});

test("a trusted RSA key needs 1,024 bits", async () => {
  const trust = async (rsaBits: number) => {
    const config = { minRSABits: rsaBits };
    const { publicKey } = await openpgp.generateKey({
      type: "rsa",
      rsaBits,
      userIDs: {},
      subkeys: [],
      config,
    });
    return refusalOf(() => readTrustedKeys(Buffer.from(publicKey), "key"));
  };
  expect(await trust(1024)).toBe("");
  for (const bits of [1016, 768]) expect(await trust(bits)).toContain("1024 bits");
});

test("a package gets its first 50 warnings", async () => {
  const conflicts = times(200, (at) => `b${at} = x:1`);
  const source = writeTree({ "os/RPMS/a.rpm": buildRpm({ name: "a", conflicts }) });
  const { stderr } = await new Pubhouse().run("plan", source, "--allow-unsigned");
  expect(stderr.match(/epoch that is not a number/g)).toHaveLength(50);
});

test("a page of /v2/ has 10,000 names, however many are asked for", async () => {
  const { url, pubhouse } = await startApi();
  const rows = times(10_001, (at) => ({ repository: "a", tag: `t${at}`, digest: "sha256:0", moved_at: 0 }));
  await withHome(pubhouse.options, "write", ({ home }) =>
    home.db.transaction().execute((tx) => insertRows(tx, "image_tags", rows)),
  );
  for (const query of ["", "?n=10001", "?n=99999999999999999999"]) {
    const response = await fetch(`${url}/v2/a/tags/list${query}`);
    expect(response.headers.get("link")).toContain("n=10000&");
    expect(await response.json()).toHaveProperty("tags.length", 10_000);
  }
});
