import { expect, test } from "vitest";
import { type Api, startApi } from "../support/api.js";
import { readYum } from "../support/consumer.js";
import { advisory } from "../support/staging.js";
import { tryUpload, upload, uploadRpm } from "../support/upload.js";

function send(api: Api, repository: string, id: string, fields: object, names = ["anvil"], override = {}) {
  const { pkglist } = JSON.parse(advisory(id, names));
  return tryUpload(api, repository, "erratum", { id }, { pkglist, ...fields }, "", override);
}

async function read(api: Api, id: string) {
  const body = { criteria: { filters: { id } }, include_repos: true };
  return (await api.ok("POST", "content/units/erratum/search/", body))[0];
}

test("the later date wins, and where dates do not decide, the greater version", async () => {
  const api = await startApi();
  await api.create("zoo");
  const day = "2024-05-01";
  const cases = [
    [{ updated: day, version: "9" }, { updated: `${day} 00:01`, version: "1" }, "new"],
    [{ updated: `${day} 00:00:01 UTC`, version: "1" }, { updated: day, version: "9" }, "old"],
    [{ updated: day, version: "9" }, { updated: `${day} 00:00:00 UTC`, version: "10" }, "new"],
    [{ updated: day, version: "2" }, { updated: day, version: "2.0" }, "old"],
    [{ updated: day, version: "1" }, { updated: null, version: 2 }, "new"],
    [{ updated: "", version: "9" }, { updated: day, version: "1" }, "new"],
    [{ version: "0" }, { version: null }, "old"],
    [{ version: null }, { version: "1" }, "new"],
    [{ version: "9" }, { version: "beta" }, "new"],
    [{ updated: "some day", version: "9" }, { updated: day, version: "1" }, "new"],
  ] as const;
  for (const [index, [first, second, title]] of cases.entries()) {
    for (const fields of [
      { ...first, title: "old" },
      { ...second, title: "new" },
    ])
      expect((await send(api, "zoo", `E-${index}`, fields)).state).toBe("finished");
    expect((await read(api, `E-${index}`)).title, JSON.stringify([first, second])).toBe(title);
  }
  const { error } = await send(api, "zoo", "E-0", { updated: "some day", version: "99" });
  expect(error).toMatchObject({ code: "PLP0047", description: expect.stringContaining("is not a date") });
});

test("an erratum reads back as it was sent, and a revision reaches every repository that holds it", async () => {
  const api = await startApi();
  for (const id of ["a", "b", "unlinked"]) await api.create(id);
  await uploadRpm(api, "a", { name: "anvil" });
  const text = {
    version: "1",
    type: "RHSA",
    issued: "2024-05-01",
    description: " Two\nlines\n",
    reboot_suggested: false,
  };
  await send(api, "a", "E", { ...text, summary: null, references: null, pulp_user_metadata: { team: "x" } });
  const first = await read(api, "E");
  expect(first).toMatchObject({ ...text, pulp_user_metadata: { team: "x" } });
  expect(first).not.toHaveProperty("summary");
  await api.publish("a");

  // A loser still gives its flags, and a first list for its repository.
  await send(api, "b", "E", { version: "0", title: "Lost", reboot_suggested: true }, ["rocket"]);
  await send(api, "b", "E", { version: "0", reboot_suggested: true }, ["magnet"]);
  const names = async () =>
    (await read(api, "E")).pkglist[0].packages.map(({ name }: { name: string }) => name);
  expect(await read(api, "E")).toMatchObject({ version: "1", reboot_suggested: true });
  expect(await names()).toEqual(["anvil", "rocket"]);

  await send(api, "b", "E", { version: "2", title: "Won", issued: "2025-01-01", pulp_user_metadata: {} }, [
    "magnet",
  ]);
  expect(await names()).toEqual(["anvil", "magnet"]);
  await send(api, "unlinked", "E", { version: "3", title: "Won again" }, [], { skip_erratum_link: true });
  expect(await read(api, "E")).toMatchObject({
    _id: first._id,
    title: "Won again",
    issued: "2024-05-01",
    pulp_user_metadata: { team: "x" },
    repository_memberships: ["a", "b"],
  });
  expect((await api.publish("a")).result).toBe("success");
  const { updateinfo } = (await readYum(api.url, "a"))?.indexes ?? {};
  expect(updateinfo).toContain("<title>Won again</title>");
  expect(updateinfo).not.toContain("magnet");

  await upload(
    api,
    "a",
    "erratum",
    { id: "BARE" },
    { id: null, pkglist: [{ name: null, packages: null, module: null }] },
  );
  expect((await send(api, "a", "", {})).error.code).toBe("PLP0047");
});
