import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { snapshot } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { COMPS_XML, modulemd } from "../support/metadata.js";
import { advisory, fileOf, packages } from "../support/staging.js";
import { withStore } from "../support/stores.js";
import { upload } from "../support/upload.js";

test("a server's repositories move in whole, catch up, and say what stays behind", async () => {
  const { pubhouse, api: old, repo } = await withStore("a Pulp server");
  const moved = await startApi(pubhouse);
  await old.create(
    "os",
    "yum",
    { feed: "http://127.0.0.1:1/os/", basic_auth_password: "hush", exclude_packages: ["*"] },
    { relative_url: "el9/os" },
  );
  await old.ok("PUT", "repositories/os/", {
    delta: { display_name: "OS", notes: { flag: "True", list: [1] } },
  });
  await old.pubhouse.push(
    writeTree({
      ...packages("os", "anvil", "rope"),
      "os/ERRATA/a.json": advisory("A-1", ["anvil", "elsewhere"], { content_types: ["rpm"] }),
      "os/COMPS/comps.xml": COMPS_XML,
      "os/MODULEMD/m.yaml": modulemd(),
      "docs/FILES/a": "a",
    }),
  );
  const schedules = "repositories/os/importers/yum_importer/schedules/sync/";
  await old.ok("POST", schedules, { schedule: "R5/2100-01-01T00:00:00Z/P1D", failure_threshold: 2 });
  const [file] = await old.ok("GET", "content/units/iso/");
  await old.ok("PUT", `content/units/iso/${file._id}/pulp_user_metadata/`, {
    cdn_path: "/a",
    description: "A",
  });
  await old.create("pool", "iso");
  await old.act("pool", "associate", { source_repo_id: "docs" });
  await upload(
    old,
    "pool",
    "iso",
    { name: "secret", size: 0, checksum: "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855" },
    {},
  );
  await old.create("mine");
  await moved.create("mine");

  const look = async (api: typeof old) => {
    const { display_name, notes, distributors, content_unit_counts } = await api.ok(
      "GET",
      "repositories/os/?details=true",
    );
    const units = async (type: string) =>
      (await api.ok("GET", `content/units/${type}/`)).filter(({ name }) => name !== "secret");
    return {
      seen: await snapshot(api.url, "el9/os", "docs", "pool"),
      repository: [
        display_name,
        notes,
        distributors.map(({ id, config }) => [id, config]),
        content_unit_counts,
      ],
      units: [...(await units("iso")), ...(await units("erratum"))].map(({ pulp_user_metadata, pkglist }) => [
        pulp_user_metadata,
        pkglist,
      ]),
      schedules: (await api.ok("GET", schedules)).map(({ last_updated, ...rest }) => rest),
    };
  };
  expect((await repo("import")).repositories).toEqual([
    { id: "docs", state: "imported", units: 1, notCarried: [] },
    {
      id: "mine",
      state: "skipped",
      units: 0,
      notCarried: [expect.stringContaining("did not come from there")],
    },
    { id: "os", state: "imported", units: 9, notCarried: [expect.stringContaining("basic_auth_password")] },
    {
      id: "pool",
      state: "imported",
      units: 1,
      notCarried: [expect.stringMatching(/not published \(secret\)/)],
    },
  ]);
  expect(await look(moved)).toEqual(await look(old));

  await moved.task("PUT", "repositories/os/importers/yum_importer/", {
    importer_config: { basic_auth_password: "hush" },
  });
  await old.pubhouse.json("repo", "remove", "os", fileOf("rope"));
  await old.pubhouse.push(
    writeTree({
      ...packages("os", "magnet"),
      "os/ERRATA/a.json": advisory("A-1", ["magnet"], { updated: "2026-03-03", content_types: ["rpm"] }),
    }),
  );
  await old.ok("PUT", "repositories/os/", { delta: { notes: { flag: null } } });
  expect((await repo("import", "os")).repositories).toMatchObject([{ state: "imported", notCarried: [] }]);
  expect(await look(moved)).toEqual(await look(old));
});

test("an import follows a rollback on the server, and reports a repository that was deleted there", async () => {
  const { pubhouse, api: old, repo } = await withStore("a Pulp server");
  const moved = await startApi(pubhouse);
  await old.pubhouse.push(
    writeTree({ ...packages("os", "anvil"), "os/ERRATA/a.json": advisory("A-1", ["anvil"]) }),
  );
  await old.pubhouse.push(
    writeTree({
      "os/ERRATA/a.json": advisory("A-1", ["anvil"], { updated: "2026-03-03", title: "Mistaken" }),
      "docs/FILES/a": "a",
    }),
  );
  await repo("import");
  await old.pubhouse.json("rollback");
  expect((await repo("import")).repositories).toMatchObject([
    { id: "os", state: "imported", notCarried: [] },
    { id: "docs", state: "skipped", notCarried: [expect.stringContaining("pubhouse repo delete docs")] },
  ]);
  expect(await snapshot(moved.url, "os")).toEqual(await snapshot(old.url, "os"));
});

test("an advisory whose date cannot be read does not fail the next import", async () => {
  const { api: old, repo } = await withStore("a Pulp server");
  await old.create("os");
  await old.act("os", "import_upload", {
    upload_id: (await old.ok("POST", "content/uploads/")).upload_id,
    unit_type_id: "erratum",
    unit_key: { id: "A-1" },
    unit_metadata: { id: "A-1", version: "1", updated: "last spring" },
  });
  await repo("import");
  expect((await repo("import")).repositories).toMatchObject([
    { state: "imported", units: 1, notCarried: [expect.stringContaining("not a date")] },
  ]);
});
