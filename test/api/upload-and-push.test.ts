import { expect, test } from "vitest";
import { withHome } from "../../src/operations/run-task.js";
import { type Api, startApi } from "../support/api.js";
import { readFiles, readYum, sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { MODULES_YAML } from "../support/metadata.js";
import { productCertificate } from "../support/product-certificate.js";
import { advisory, fileOf, packages } from "../support/staging.js";
import { upload, uploadFile, uploadRpm } from "../support/upload.js";

const listed = (name: string) => JSON.parse(advisory("", [name])).pkglist;
const ERRATUM = advisory("ACME-1", [], {
  pkglist: [...listed("anvil"), ...listed("rocket")],
  content_types: ["rpm"],
});
const CERTIFICATE = productCertificate();
const FILE_FIELDS = { description: "Guide", version: "1.2", display_order: 3 };

const RELEASE = {
  ...packages("zoo", "anvil"),
  "zoo/ERRATA/one.json": ERRATUM,
  "zoo/MODULEMD/modules.yaml": MODULES_YAML,
  "zoo/PRODUCTID/productid": CERTIFICATE,
  "zoo/COMPS/comps.xml": `<comps>
    <group><id>tools</id><packagelist><packagereq>anvil</packagereq></packagelist></group>
    <category><id>all</id><name>All</name><display_order>5</display_order><grouplist><groupid>tools</groupid></grouplist></category>
    <environment><id>desert</id><optionlist><groupid default="true">tools</groupid></optionlist></environment>
    <langpacks><match name="anvil" install="anvil-%s"/></langpacks>
  </comps>`,
  "docs/FILES/guide.txt": "read me",
  "staged.yaml": JSON.stringify({
    header: { version: "0.2" },
    payload: {
      files: [
        {
          filename: "guide.txt",
          relative_path: "docs/FILES/guide.txt",
          sha256sum: sha256("read me"),
          version: "1.2",
          order: 3,
          attributes: { description: "Guide" },
        },
      ],
    },
  }),
};

async function uploadRelease(api: Api) {
  const { content_types, ...erratum } = JSON.parse(ERRATUM);
  await uploadRpm(api, "zoo", { name: "anvil" });
  await upload(
    api,
    "zoo",
    "erratum",
    {},
    { ...erratum, summary: null, pulp_user_metadata: { content_types } },
  );
  await upload(api, "zoo", "modulemd", {}, {}, MODULES_YAML);
  await upload(api, "zoo", "yum_repo_metadata_file", { data_type: "productid" }, {}, CERTIFICATE);
  for (const [type, fields] of Object.entries({
    package_group: { id: "tools", name: null, user_visible: true, mandatory_package_names: ["anvil"] },
    package_category: { id: "all", name: "All", display_order: 5, packagegroupids: ["tools"] },
    package_environment: { id: "desert", group_ids: null, options: [{ group: "tools", default: true }] },
    package_langpacks: { matches: [{ name: "anvil", install: "anvil-%s" }] },
  }))
    await upload(api, "zoo", type, {}, fields);
  await uploadFile(api, "docs", "guide.txt", "read me", FILE_FIELDS);
}

test("a push finds uploaded content in place, and an upload finds pushed content in place", async () => {
  const uploaded = await startApi();
  await uploaded.create("zoo");
  await uploaded.create("docs", "iso");
  await uploadRelease(uploaded);
  await uploaded.publish("zoo");
  await uploaded.publish("docs", "iso");
  const source = writeTree(RELEASE);
  expect((await uploaded.pubhouse.push(source)).changes).toEqual([]);

  const pushed = await startApi();
  await pushed.pubhouse.push(source);
  await uploadRelease(pushed);
  expect((await pushed.pubhouse.json("plan", source, "--allow-unsigned")).changes).toEqual([]);
});

test("a push publishes what was uploaded, and its rollback keeps it", async () => {
  const api = await startApi();
  const { pubhouse, url } = api;
  const first = writeTree({ ...packages("zoo", "anvil"), "zoo/FILES/a.txt": "a" });
  await pubhouse.push(first);
  await uploadRpm(api, "zoo", { name: "magnet" });
  // The repository has one importer, but holds both kinds of content.
  await uploadFile(api, "zoo", "b.txt", "b");
  expect(JSON.stringify(await pubhouse.json("repo", "show", "zoo"))).toContain('"rpm":2');
  expect((await readYum(url, "zoo"))?.packages).toEqual([fileOf("anvil")]);
  expect((await pubhouse.json("plan", first, "--allow-unsigned")).changes).toMatchObject([
    { action: "update" },
    { action: "update" },
  ]);

  await pubhouse.push(writeTree({ ...packages("zoo", "rocket"), "zoo/FILES/c.txt": "c" }));
  expect((await readYum(url, "zoo"))?.packages).toEqual(["anvil", "magnet", "rocket"].map(fileOf));
  await pubhouse.json("rollback");
  await pubhouse.json("gc", "--grace-period", "0", "--retention", "0");
  expect((await readYum(url, "zoo"))?.packages).toEqual(["anvil", "magnet"].map(fileOf));
  expect(await readFiles(url, "zoo")).toEqual({ "a.txt": "a", "b.txt": "b" });
  expect((await pubhouse.json("check")).faults).toEqual([]);
});

test("a pushed repository does not look as if it had changed since its last publish", async () => {
  const api = await startApi();
  await api.pubhouse.push(writeTree({ "docs/FILES/guide.txt": "read me" }));
  const { added, published } = await withHome(api.pubhouse.options, "read", ({ home }) =>
    home.db
      .selectFrom("repositories")
      .innerJoin("distributors", "distributors.repository", "repositories.id")
      .select(["last_unit_added as added", "last_publish as published"])
      .executeTakeFirstOrThrow(),
  );
  // The API prints whole seconds, which would hide the fault from most runs.
  expect(published).toBeGreaterThanOrEqual(added as number);
});
