// The Python commands and ours get the same arguments, each on a server of its own.

import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { ADMIN_PASSWORD, Api } from "../support/api.js";
import { tempDir } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { recordsIn } from "../support/pubtools.js";
import { fileOf } from "../support/staging.js";
import { attempt, type CommandLine, run } from "./support/programs.js";
import { ADVISORY, stageStory } from "./support/pubtools-staging.js";
import { type State, stateOf } from "./support/pulp-state.js";
import { serveProcess } from "./support/server.js";

const VARIABLES = {
  PULP_PASSWORD: ADMIN_PASSWORD,
  // A retry would hide a wrong answer.
  PUBTOOLS_PULPLIB_RETRY_ATTEMPTS: "1",
  // pulplib does not wait for its claim to be stored, and crashes if that takes longer than this.
  PULPLIB_LOCK_VALID_FROM_OFFSET: "3",
  PULPLIB_AWAIT_ACTIVATION_SLEEP: "1",
  PUBTOOLS_PULP_BATCH_MAX_TIMEOUT: "0.1",
  PUBTOOLS_PULP_OUT_BATCH_TIMEOUT: "0.1",
};

let pythonBins: string;

beforeAll(async () => {
  pythonBins = dirname((await run(["bash", "scripts/install-python-peers.sh"])).trim());
});

/** One implementation, with its server and its home. */
async function startSide(commandOf: (name: string) => CommandLine) {
  const server = new Pubhouse();
  server.env.PUBHOUSE_ADMIN_PASSWORD = ADMIN_PASSWORD;
  const api = new Api(await serveProcess(server, undefined, ["--pubtools"]), server);
  for (const id of ["el9", "sibling", "extras", "stable", "old-scratch", "new-scratch"]) await api.create(id);
  await api.create("isos", "iso");
  const product = { arch: "x86_64", eng_product: "4242", platform_full_version: "9" };
  for (const [id, notes] of Object.entries({
    el9: product,
    sibling: product,
    extras: { eng_product: "7" },
    "old-scratch": { pub_temp_repo: true, created: "2020-01-01T00:00:00Z" },
    "new-scratch": { pub_temp_repo: true, created: "2999-01-01T00:00:00Z" },
  }))
    await api.ok("PUT", `repositories/${id}/`, { delta: { notes } });

  const env = { ...VARIABLES, HOME: tempDir(), PUBHOUSE_HOME: tempDir() };
  return async (name: string, args: string[], hasServer: boolean) => {
    const cwd = tempDir();
    const login = hasServer ? ["--pulp-url", api.url, "--pulp-user", "admin"] : [];
    const command = commandOf(`pubtools-pulp-${name}`);
    const { code, stderr } = await attempt([...command, ...login, ...args], { cwd, env, timeout: 120_000 });
    return { code, stderr, records: lastRecords(cwd), state: withoutDifferences(await stateOf(api)) };
  };
}

function lastRecords(cwd: string) {
  const records = existsSync(join(cwd, "artifacts/latest/pushitems.jsonl")) ? recordsIn(cwd) : [];
  return Object.fromEntries(records.map((record) => [`${record.filename} in ${record.dest}`, record]));
}

/** The deliberate differences that any command may leave. docs/migrating.md lists them. */
function withoutDifferences(state: State): State {
  // A release keeps what it removed in a repository of its own, to be able to put it back.
  const kept = Object.entries(state).filter(([place]) => !/^(repository|unit) pubhouse-undo-/.test(place));
  for (const [, { notes = {}, pulp_user_metadata: metadata = {} }] of kept) {
    // Python spells out the fields that are empty.
    for (const field of ["description", "version", "display_order", "cdn_published"])
      if (metadata[field] === null) delete metadata[field];
    if (metadata.container_list?.length === 0) delete metadata.container_list;
    // The same JSON, with other spaces, and 2.0 for 2.
    if (notes.ud_file_release_mappings_2)
      notes.ud_file_release_mappings_2 = JSON.parse(notes.ud_file_release_mappings_2);
  }
  // Python does not send these two flags of an advisory.
  for (const [, unit] of kept)
    for (const flag of ["relogin_suggested", "restart_suggested"])
      if (unit[flag] === false) delete unit[flag];
  return Object.fromEntries(kept);
}

/** Python's collector stops with the push, so which records it has written, and how far on, is a matter of timing. */
function expectRecordsOfFailedPush(ours: State, theirs: State) {
  for (const [item, record] of Object.entries(theirs))
    expect(ours[item]).toEqual({ ...record, state: expect.any(String) });
  for (const { state } of Object.values(ours)) expect(["PENDING", "EXISTS"]).toContain(state);
}

function membersOf(state: State, repository: string) {
  const places = Object.keys(state).filter((place) => place.startsWith(`unit ${repository}: `));
  return places.map((place) => place.split(" ").slice(2, 4).join(" ").trim()).sort();
}

test("the nine commands do what the Python ones do", async () => {
  const [{ key, ...sources }, python, pubhouse] = await Promise.all([
    stageStory(),
    startSide((name) => [join(pythonBins, name)]),
    startSide((name) => [process.execPath, resolve(`dist/${name}.js`)]),
  ]);

  /** Both must exit with `code`, and agree but for the places in `except`. Gives the state of our server. */
  async function both(code: number, [name, ...args]: string[], { hasServer = true, except = /^$/ } = {}) {
    const title = [name, ...args].join(" ");
    const [theirs, ours] = await Promise.all([python, pubhouse].map((side) => side(name, args, hasServer)));
    expect(theirs.code, `Python: ${title}\n${theirs.stderr}`).toBe(code);
    expect(ours.code, `${title}\n${ours.stderr}`).toBe(code);
    if (code === 59) expectRecordsOfFailedPush(ours.records, theirs.records);
    else expect(ours.records, `The records of ${title}`).toEqual(theirs.records);
    const compared = (state: State) =>
      Object.fromEntries(Object.entries(state).filter(([place]) => !except.test(place)));
    expect(compared(ours.state), `The server after ${title}`).toEqual(compared(theirs.state));
    return ours.state;
  }

  let state = await both(0, ["push", "--source", sources.early, "--pre-push"]);
  expect(membersOf(state, "el9")).toEqual([]);
  state = await both(0, ["push", "--source", sources.early, "--skip", "publish"]);
  expect(membersOf(state, "el9")).toEqual(["rpm anvil"]);
  expect(state["published el9: primary"]).toBeUndefined();
  state = await both(0, ["push", "--source", sources.everything]);
  for (const index of ["primary", "updateinfo", "modules", "group", "productid"])
    expect(state[`published el9: ${index}`], index).toBeDefined();
  expect(state["repository sibling"].notes.product_versions).toBe('["1.10"]');
  await both(0, ["push", "--source", sources.unsigned, `--source=${sources.revised}`, "--allow-uns"]);
  state = await both(0, ["fix-cves", "--advisory", ADVISORY, "--cves", "CVE-2024-0002"]);
  expect(String(state["published el9: updateinfo"])).toMatch(/sideways.*CVE-2024-0002/s);

  state = await both(0, ["copy-repo", "el9,stable"]);
  expect(membersOf(state, "stable")).toEqual(membersOf(state, "el9"));
  state = await both(0, ["copy-repo", "--content-type", "rpm", "extras,sibling", "extras,all-rpm-content"]);
  expect(membersOf(state, "all-rpm-content")).toEqual(["rpm fuse", "rpm magnet"]);

  await both(0, [
    "maintenance-on",
    "--repo-ids",
    "el9,nowhere",
    "--repo-url-regex",
    "^s[it]",
    "--owner",
    "me",
  ]);
  state = await both(0, ["maintenance-off", "--repo-ids", "el9", "--owner", "you"]);
  expect(Object.keys(JSON.parse(state["published redhat-maintenance: repos.json"]).repos)).toEqual([
    "sibling",
    "stable",
  ]);

  await both(0, ["delete", "--repo", "isos", "--file", "guide.txt,absent.txt"]);
  await both(0, [
    "delete",
    "--repo",
    "el9",
    "--file",
    fileOf("magnet"),
    "--signing-key",
    key,
    "--skip",
    "publish",
  ]);
  state = await both(0, ["publish", "--repo-ids", "el9,isos", "--force"]);
  expect(String(state["published el9: primary"])).not.toContain("magnet");
  state = await both(0, [
    "delete",
    "--repo",
    "el9",
    "--advisory",
    ADVISORY,
    "--file",
    "rocket:1.10:9007199254740993",
  ]);
  expect(membersOf(state, "el9").filter((member) => /^(rpm|modulemd) /.test(member))).toEqual([]);
  state = await both(0, ["clear-repo", "stable", "isos"]);
  expect(membersOf(state, "stable")).toEqual([]);
  state = await both(0, ["garbage-collect", "--arc-threshold", "0"]);
  expect(membersOf(state, "all-rpm-content")).toEqual([]);
  expect(Object.keys(state).filter((place) => place.endsWith("-scratch"))).toEqual([
    "repository new-scratch",
  ]);

  // Side by side, since a failed Python push idles for five seconds.
  await Promise.all([
    both(59, ["push", "--source", sources.refused]),
    both(59, ["push", "--source", sources.astray]),
  ]);
  await both(30, ["publish", "--repo-ids", "el9,nowhere"]);
  await both(30, ["clear-repo", "el9", "nowhere"]);
  await both(30, ["copy-repo", "el9,nowhere"]);
  await both(30, ["delete", "--advisory", "RHSA-2024:9999"]);
  await both(30, ["delete", "--repo", "extras", "--file", fileOf("magnet")]);
  await both(30, ["fix-cves", "--advisory", "RHSA-2024:9999", "--cves", "CVE-2024-0002"]);
  await both(41, ["publish", "--repo-ids", "el9"], { hasServer: false });
  expect(await both(2, ["garbage-collect", "--gc-threshold", "soon"])).toEqual(state);

  // Python drops arch, basearchonly, biarchonly, langonly and a group's order, and hides a group by default.
  const except = /^unit extras: package_(group|category) |^published extras: group$/;
  state = await both(0, ["push", "--source", sources.richComps], { except });
  expect(String(state["published extras: group"])).toContain("<biarchonly>true</biarchonly>");
});
