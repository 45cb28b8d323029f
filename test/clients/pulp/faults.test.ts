import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import {
  Client,
  type ClientOptions,
  Criteria,
  FileRepository,
  FileUnit,
  InvalidDataError,
  RefusedError,
  YumRepository,
} from "../../../src/pulp.js";
import { certify, startTls } from "../../access/support.js";
import { listen } from "../../support/loopback.js";
import { COMPS_XML } from "../../support/metadata.js";
import { Pubhouse } from "../../support/pubhouse.js";
import { gate, json, type Passing, proxiedPulp } from "./support.js";

const POLL = /^POST tasks\/search/;
const PUBLISH = /actions\/publish/;
const CHUNK = /^PUT content\/uploads/;

async function loseReply({ forward }: Passing) {
  await forward();
  return "cut" as const;
}

function reportAs(fields: object) {
  return ({ body }: Passing) =>
    json(body.criteria.filters.task_id.$in.map((task_id: string) => ({ task_id, ...fields })));
}

test("what may pass is tried again, and what will not fails at once", async () => {
  const { connect, inject, take, heal, auth } = await proxiedPulp();
  const client = connect({ chunkSize: 2 });

  for (const call of [/^POST repositories\/$/, /^POST content\/uploads/, CHUNK, /import_upload/, POLL])
    inject(call, 1, loseReply);
  inject(/repositories\/search/, 2, () => ({ status: 503, headers: { "retry-after": "0" }, text: "<html>" }));
  const docs = await client.createRepository(new FileRepository({ id: "docs" }));
  await docs.uploadFile(Buffer.from("hello"), { relativeUrl: "a" });
  await docs.uploadFile(Buffer.from("again"), { relativeUrl: "b" });
  expect(await docs.fileContent()).toMatchObject([{ size: 5 }, { size: 5 }]);

  take(/./);
  inject(/unassociate/, 1, loseReply);
  await expect(docs.removeContent(Criteria.withUnitType(FileUnit), { limit: 1 })).rejects.toThrow(
    /connection was cut/,
  );
  expect(take(/unassociate/)).toHaveLength(1);

  inject(POLL, 1, () => json([]));
  inject(POLL, 1, reportAs({ state: "error", error: { code: "PLP0049", description: "The worker died." } }));
  await docs.publish();
  expect(take(PUBLISH)).toHaveLength(3);

  for (const [fields, message] of [
    [{ state: "canceled" }, /was cancelled/],
    [{ state: "error", error: { code: "PLP0034", description: "No room." } }, /failed: No room/],
  ] as const) {
    inject(POLL, 1, reportAs(fields));
    await expect(docs.publish()).rejects.toThrow(message);
    expect(take(PUBLISH)).toHaveLength(1);
  }

  inject(POLL, Infinity, () => json(null, 502));
  await expect(
    connect({ retry: { attempts: 2, firstDelay: 0 } })
      .getRepository("docs")
      .then((one) => one.publish()),
  ).rejects.toThrow(/may still be running/);
  expect(take(PUBLISH)).toHaveLength(1);
  heal();

  const refusal = await client
    .createRepository(new FileRepository({ id: "no spaces" }))
    .catch((error) => error);
  expect(refusal).toBeInstanceOf(RefusedError);
  expect(refusal).toMatchObject({
    status: 400,
    pulpCode: "PLP0015",
    message: expect.stringContaining("Invalid properties"),
  });
  await expect(connect({ auth: { ...auth, password: "wrong" } }).getRepository("docs")).rejects.toThrow(
    /credentials were refused/,
  );
  expect(take(/^POST repositories/)).toHaveLength(2);

  inject(/search/, 1, () => ({ text: "<html>Welcome</html>" }));
  await expect(client.searchRepository()).rejects.toThrow(InvalidDataError);
  inject(/^DELETE/, 1, () => ({ status: 404, text: "<html>" }));
  await expect(docs.delete()).rejects.toMatchObject({ status: 404 });
  inject(/^DELETE/, 1, loseReply);
  await docs.delete();
  await vi.waitFor(async () => expect((await client.searchRepository()).data).toEqual([]));
});

test("a cancelled task is sent again only if Pulp 2 has lost its worker", async () => {
  const { connect, inject, take } = await proxiedPulp();
  const docs = await connect().createRepository(new FileRepository({ id: "docs" }));
  const cancelled = reportAs({ state: "canceled", worker_name: "worker-1@pulp" });
  const knowing = (_id: string) => () => json({ known_workers: [{ _id }] });

  inject(POLL, 1, cancelled);
  inject(/^GET status/, 1, knowing("worker-2@pulp"));
  await docs.publish();
  expect(take(PUBLISH)).toHaveLength(2);

  for (const status of [
    knowing("worker-1@pulp"),
    () => json(null, 404),
    ({ forward }: Passing) => forward(),
  ]) {
    inject(POLL, 1, cancelled);
    inject(/^GET status/, 1, status);
    await expect(docs.publish()).rejects.toThrow(/was cancelled\.$/);
    expect(take(PUBLISH)).toHaveLength(1);
  }
});

test("tasks are throttled and polled together, and chunks are read no faster than they are sent", async () => {
  const { connect, inject, take, heal } = await proxiedPulp();
  const client = connect({ taskThrottle: 3, requests: 2, chunkSize: 3 });
  const zoo = await client.createRepository(new YumRepository({ id: "zoo" }));

  const together = gate();
  inject(POLL, Infinity, (request) => {
    if (request.body.criteria.filters.task_id.$in.length === 3) together.open();
    return reportAs({ state: "running" })(request);
  });
  const publishes = Promise.all(Array.from({ length: 5 }, () => zoo.publish()));
  await together.opened;
  expect(take(PUBLISH)).toHaveLength(3);
  heal();
  expect((await publishes).flat()).toHaveLength(5);

  const [both, resumed] = [gate(), gate()];
  let [arrived, read] = [0, 0];
  inject(CHUNK, Infinity, async ({ forward }) => {
    if (++arrived === 2) both.open();
    await resumed.opened;
    return forward();
  });
  async function* reusing() {
    const buffer = Buffer.alloc(1);
    for (const letter of "abcdefghijklmnopqrst") {
      read++;
      yield buffer.fill(letter);
    }
  }
  const upload = zoo.uploadMetadata(reusing(), "letters");
  await both.opened;
  expect(read).toBe(6);
  resumed.open();
  await upload;
  const chunks = take(CHUNK).map(({ body }) => String(body));
  expect(chunks.sort().join(" ")).toBe("abc def ghi jkl mno pqr st");
});

test("an abort cancels the server's task and leaves no upload behind", async () => {
  const { connect, inject, take, client: direct } = await proxiedPulp();
  const client = connect({ taskThrottle: 1 });
  const zoo = await client.createRepository(new YumRepository({ id: "zoo" }));
  const reason = new Error("Enough.");
  const syncStates = async () =>
    (await (await direct.searchTask(Criteria.withField("tags", "pulp:action:sync"))).toArray()).map(
      ({ state }) => state,
    );

  const asked = gate();
  const feed = await listen(asked.open);
  const [running, queued, sending, uploading] = Array.from({ length: 4 }, () => new AbortController());
  const first = zoo.sync({ feed, signal: running.signal });
  const second = zoo.sync({ feed, signal: queued.signal });
  await asked.opened;
  queued.abort(reason);
  await expect(second).rejects.toBe(reason);
  running.abort(reason);
  await expect(first).rejects.toBe(reason);

  // The task's id is not yet known when this abort comes.
  inject(/actions\/sync/, 1, ({ forward }) => {
    sending.abort(reason);
    return forward();
  });
  await expect(zoo.sync({ feed, signal: sending.signal })).rejects.toBe(reason);
  await vi.waitFor(async () => expect(await syncStates()).toEqual(["canceled", "canceled"]), 20_000);

  async function* stalling() {
    yield "start";
    uploading.abort(reason);
    await gate().opened;
  }
  take(/./);
  await expect(zoo.uploadRpm(stalling(), { signal: uploading.signal })).rejects.toBe(reason);
  expect(take(/uploads/).map(({ line }) => line.split(" ")[0])).toEqual(["POST", "DELETE"]);
});

test("a lock has one holder at a time, and shares its notes with pubtools-pulplib", async () => {
  const { connect, inject, take, heal, client: direct } = await proxiedPulp();
  const client = connect({ lock: { activationDelay: 20, pollInterval: 5 } });
  const zoo = await client.createRepository(new YumRepository({ id: "zoo" }));
  const claims = async () =>
    Object.keys((await direct.getRepository("zoo")).notes).filter((name) => name.includes("claim"));

  let [holders, most] = [0, 0];
  const hold = async () => {
    most = Math.max(most, ++holders);
    await claims();
    holders--;
  };
  await Promise.all(["a", "b", "c"].map((name) => zoo.withLock(name, hold)));
  await expect(zoo.withLock("d", () => Promise.reject(new Error("Mine.")))).rejects.toThrow("Mine.");
  expect([most, await claims()]).toEqual([1, []]);

  // An older claim that arrives only after a younger one has won must not win too.
  const [sent, won, waiting] = [gate(), gate(), gate()];
  inject(/^PUT/, 1, async ({ forward }) => {
    sent.open();
    await won.opened;
    return forward();
  });
  const patient = connect({
    lock: { activationDelay: 20, pollInterval: 5 },
    log: ({ level }) => level === "info" && waiting.open(),
  });
  const stop = new AbortController();
  const slow = (await patient.getRepository("zoo")).lock("slow", { signal: stop.signal });
  await sent.opened;
  const quick = await zoo.lock("quick");
  won.open();
  expect(await Promise.race([slow, waiting.opened])).toBeUndefined();
  stop.abort();
  await expect(slow).rejects.toMatchObject({ name: "AbortError" });
  await quick.release();

  const expired = { id: "Abcd1234", context: "theirs", created: 1.5, valid_from: 11.5, expires: 1801.5 };
  await zoo.updateNotes({ "pulplib-lock-claim-Abcd1234": JSON.stringify(expired) });
  const lock = await zoo.lock("ours");
  const [note, ...others] = await claims();
  const ours = JSON.parse(String((await direct.getRepository("zoo")).notes[note]));
  expect([note, others, Object.keys(ours)]).toEqual([
    `pulplib-lock-claim-${ours.id}`,
    [],
    Object.keys(expired),
  ]);

  await zoo.updateNotes({ [note]: null });
  take(/./);
  inject(/^PUT/, Infinity, () => json({ exception: [`KeyError: '${note}'\n`] }, 500));
  await lock.release();
  expect(take(/^PUT/)).toHaveLength(1);
  heal();
});

test("a server that is no pubhouse is sent only the comps fields that Pulp 2 has", async () => {
  const { connect, inject, take } = await proxiedPulp();
  const warnings: string[] = [];
  const client = connect({
    params: { site: "a b" },
    log: ({ level, message }) => level === "warning" && warnings.push(message),
  });
  inject(/^GET status/, 1, () => json({ versions: { platform_version: "2.21.5" } }));
  await (await client.createRepository(new YumRepository({ id: "zoo" }))).uploadCompsXml(
    Buffer.from(COMPS_XML),
  );
  const imports = take(/import_upload\/\?site=a\+b$/).map(({ body }) => body.unit_metadata);
  expect(imports).toHaveLength(5);
  expect(JSON.stringify(imports)).not.toMatch(/arch|limits/);
  expect(warnings).toContain("comps.xml: Pulp 2 has no place for the group_limits of all.");
});

test("a client checks the server's certificate, and presents its own", async () => {
  const authority = certify("root", "authority");
  const pubhouse = new Pubhouse();
  const { url } = await startTls(pubhouse, authority);
  const ca = readFileSync(join(pubhouse.cwd, "cert.pem"), "utf8");
  const typesWith = async (tls: ClientOptions["tls"]) => {
    const client = new Client(url, { tls, env: {} });
    return client.getContentTypeIds().finally(() => client.close());
  };
  const admin = certify("admin", "client", authority);
  expect(await typesWith({ ...admin, ca })).toContain("rpm");
  expect(await typesWith({ ...admin, verify: false })).toContain("rpm");
  await expect(typesWith(admin)).rejects.toThrow(/certificate/);
  await expect(typesWith({ ca })).rejects.toMatchObject({ status: 401 });
});
