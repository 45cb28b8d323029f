import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { PulpConnection } from "../../src/clients/pulp/connection.js";
import { ADMIN_PASSWORD } from "../support/api.js";
import { readFiles, snapshot } from "../support/consumer.js";
import { faultyPulp } from "../support/faulty-pulp.js";
import { writeTree } from "../support/files.js";
import { buildRpm } from "../support/rpm.js";
import { fileOf } from "../support/staging.js";
import { withStore } from "../support/stores.js";

test("a repository that cannot be published fails the push, and not its rollback", async () => {
  const { pubhouse, push, look, before, arm } = await faultyPulp();
  arm((_write, { url }) => (url?.includes("/os/actions/publish/") ? "refuse" : "pass"));
  expect((await pubhouse.run(...push)).code).toBe(1);
  expect(await look()).toEqual(before);
});

test("a server that goes away leaves a rollback to be run again", async () => {
  const { pubhouse, push, look, before, arm } = await faultyPulp();
  let isDown = false;
  arm((_write, { url }) => {
    isDown ||= url?.includes("/os/actions/publish/") ?? false;
    return isDown ? "refuse" : "pass";
  });
  expect(await pubhouse.run(...push)).toMatchObject({
    code: 4,
    stderr: expect.stringContaining("pubhouse rollback"),
  });
  arm(() => "pass");
  await pubhouse.json("rollback");
  expect(await look()).toEqual(before);
});

test("the password is needed each time, and kept nowhere", async () => {
  const { pubhouse, api, push } = await withStore("a Pulp server");
  const { id, locations } = await push(writeTree({ "d/FILES/a": "a" }));
  expect(locations).toEqual([{ destination: "d", url: `${api.url}/pulp/isos/d/` }]);
  expect(readFileSync(join(pubhouse.home, "pubhouse.db")).includes(ADMIN_PASSWORD)).toBe(false);

  pubhouse.env.PULP_PASSWORD = "wrong";
  expect(await pubhouse.run("rollback")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("credentials were refused"),
  });
  expect(await pubhouse.json("show", id)).toMatchObject({ state: "published" });
  const inUrl = await pubhouse.run("push", ".", "--pulp-url", api.url.replace("//", "//admin:hush@"));
  expect(inUrl).toMatchObject({ code: 2, stderr: expect.not.stringContaining("hush") });
});

test("a repository of the home and its namesake on a server are different destinations", async () => {
  const { pubhouse, api, push, flags } = await withStore("a Pulp server");
  const source = writeTree({ "d/FILES/a": "a" });
  const staged = await push(source, "--skip", "commit");
  expect((await pubhouse.push(source)).id).not.toBe(staged.id);
  await pubhouse.json("resume");
  await pubhouse.json("rollback", staged.id);
  expect(await readFiles(api.url, "d")).toBeUndefined();
  expect(await pubhouse.json("repo", "list")).toMatchObject([{ id: "d" }]);

  await api.create("d", "yum");
  expect(await pubhouse.run("push", source, ...flags)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining("Cannot take files"),
  });
});

test("a signature filter fails a release before it is published, and does not hinder a rollback", async () => {
  const { pubhouse, api, push, flags } = await withStore("a Pulp server");
  const rope = (summary: string) =>
    writeTree({ [`os/RPMS/${fileOf("rope")}`]: buildRpm({ name: "rope", summary }) });
  await push(rope("First"));
  const before = await snapshot(api.url, "os");
  const { id } = await push(rope("Second"));
  await api.task("PUT", "repositories/os/importers/yum_importer/", {
    importer_config: { require_signature: true },
  });
  const publishes = () => api.ok("GET", "repositories/os/history/publish/yum_distributor/");
  const history = await publishes();

  expect(await pubhouse.run("push", rope("Third"), "--allow-unsigned", ...flags)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/os did not take rope.*require_signature/),
  });
  expect(await publishes()).toEqual(history);
  await pubhouse.json("rollback", id);
  expect(await snapshot(api.url, "os")).toEqual(before);
});

test("a rollback restores the description of a file that another repository shares", async () => {
  const { pubhouse, api, push } = await withStore("a Pulp server");
  await api.pubhouse.push(writeTree({ "theirs/FILES/a": "a" }));
  const [{ _id }] = await api.ok("GET", "content/units/iso/");
  const path = `content/units/iso/${_id}/pulp_user_metadata/`;
  const metadata = { description: "Theirs", cdn_path: "/a" };
  await api.ok("PUT", path, metadata);
  await push(writeTree({ "ours/FILES/a": "a" }));
  expect(await pubhouse.json("rollback")).toMatchObject({ left: [] });
  expect(await api.ok("GET", path)).toEqual(metadata);
});

test("a server that is not a pubhouse publishes its files in full", async () => {
  const { push } = await withStore("a Pulp server");
  onTestFinished(() => void vi.restoreAllMocks());
  vi.spyOn(PulpConnection.prototype, "isPubhouse").mockResolvedValue(false);
  const { mock } = vi.spyOn(PulpConnection.prototype, "task");
  await push(writeTree({ "d/FILES/a": "a" }));
  expect(
    mock.calls.filter(([, path]) => path.includes("/publish/")).map(([, , options]) => options?.body),
  ).toEqual([{ id: "iso_distributor", override_config: { force_full: true } }]);
});
