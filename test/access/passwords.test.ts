import { scrypt } from "node:crypto";
import { get } from "node:http";
import fc from "fast-check";
import { beforeEach, expect, test, vi } from "vitest";
import { main } from "../../src/cli/main.js";
import { hashRandomPassword } from "../../src/depot/accounts/password.js";
import { joinRole, leaveRole } from "../../src/depot/accounts/roles.js";
import { readUser, setPasswordHash } from "../../src/depot/accounts/users.js";
import { Allowance } from "../../src/server/access/allowance.js";
import { networkOf, parseBasic } from "../../src/server/access/credentials.js";
import { ADMIN_PASSWORD, Api, basic, startApi } from "../support/api.js";
import { Pubhouse } from "../support/pubhouse.js";
import { addUser, inHome, outcome } from "./support.js";

// Counts the hashes, and makes them quick. The other files run them at their true cost.
vi.mock("node:crypto", async (original) => {
  const crypto = await original<typeof import("node:crypto")>();
  const quick = (password: string, salt: Buffer, size: number, _cost: object, done: () => void) =>
    crypto.scrypt(password, salt, size, { N: 1024 }, done);
  return { ...crypto, scrypt: vi.fn(quick) };
});
beforeEach(() => void vi.mocked(scrypt).mockClear());
const slowHashes = () => vi.mocked(scrypt).mock.calls.filter(([, , , { N = 0 }]) => N >= 2 ** 14).length;

/** Runs `serve` for the length of `body`, which gets what it has written to stderr. */
async function serving<T>(
  pubhouse: Pubhouse,
  password: string | undefined,
  body: (api: Api, stderr: string) => Promise<T>,
) {
  const stop = new AbortController();
  let written = "";
  let result: Promise<T> | undefined;
  const stdout = {
    write(text: unknown) {
      result = body(new Api(JSON.parse(String(text)).url, pubhouse), written).finally(() => stop.abort());
    },
  };
  const stderr = { write: (text: unknown) => (written += text) };
  const env = { ...pubhouse.env, PUBHOUSE_ADMIN_PASSWORD: password };
  await main(["serve", "--port", "0", "--json"], {
    cwd: pubhouse.cwd,
    env,
    stdout,
    stderr,
    signal: stop.signal,
  });
  return result;
}

const tryAdmin = (api: Api, password: string) =>
  outcome(api.as(basic("admin", password)).send("GET", "users/"));

test("the first start makes a password and shows it once; the environment replaces it for good", async () => {
  const pubhouse = new Pubhouse();
  const made = await serving(pubhouse, undefined, async (api, stderr) => {
    expect(slowHashes()).toBe(0);
    for (const guess of ["admin", ""]) expect(await tryAdmin(api, guess)).toBe("401 PLP0030");
    return /admin is (\w{32})\n/.exec(stderr)?.[1];
  });
  await serving(pubhouse, undefined, async (api, stderr) => {
    expect(stderr).toBe("");
    expect(await tryAdmin(api, String(made))).toBe("200");
  });

  await serving(pubhouse, "chosen", async (_api, stderr) => expect(stderr).toBe(""));
  const stored = await inHome(pubhouse, (db) => readUser(db, "admin"));
  expect(stored?.password_hash).toMatch(/^scrypt\$16384\$8\$5\$/);
  await serving(pubhouse, undefined, async (api) => {
    expect([await tryAdmin(api, String(made)), await tryAdmin(api, "chosen")]).toEqual([
      "401 PLP0030",
      "200",
    ]);
  });

  await inHome(pubhouse, (db) => db.deleteFrom("user_roles").execute());
  await serving(pubhouse, "chosen", async (api) => expect(await tryAdmin(api, "chosen")).toBe("200"));
  expect(await inHome(pubhouse, (db) => readUser(db, "admin"))).toEqual(stored);
});

test("a right password is hashed once, a wrong one each time, and another process's changes count at once", async () => {
  const api = await startApi();
  expect(slowHashes()).toBe(0);
  await api.ok("POST", "users/", { login: "ann", password: "first" });
  const ann = api.as(basic("ann", "first"));
  await Promise.all(Array.from({ length: 20 }, () => ann.ok("GET", "users/ann/")));
  await ann.ok("GET", "users/ann/");
  expect(slowHashes()).toBe(2);
  for (const [index, login] of ["ann", "admin", "unknown"].entries()) {
    expect(await outcome(api.as(basic(login, "wrong")).send("GET", "users/"))).toBe("401 PLP0030");
    expect(slowHashes(), login).toBe(3 + index);
  }

  await inHome(api.pubhouse, (db) => joinRole(db, "ann", "super-users"));
  expect(await outcome(ann.send("GET", "users/"))).toBe("200");
  await inHome(api.pubhouse, (db) => leaveRole(db, "ann", "super-users"));
  expect(await outcome(ann.send("GET", "users/"))).toBe("401 PLP0026");
  await inHome(api.pubhouse, async (db) => setPasswordHash(db, "ann", await hashRandomPassword("second")));
  expect(await outcome(ann.send("GET", "users/ann/"))).toBe("401 PLP0030");
  await api.as(basic("ann", "second")).ok("PUT", "users/ann/", { delta: { password: "third" } });
  expect(await outcome(api.as(basic("ann", "second")).send("GET", "users/ann/"))).toBe("401 PLP0030");
  expect(await outcome(api.as(basic("ann", "third")).send("GET", "users/ann/"))).toBe("200");
});

test("failed logins are held back, but not a client that has logged in, nor another address", async () => {
  const api = await startApi(new Pubhouse(), "--trust-proxy", "127.0.0.1");
  const from = (address: string, password: string, login = "admin") =>
    api.as({ ...basic(login, password), "x-forwarded-for": address }).send("GET", `users/${login}/`);
  const statuses = async (count: number, send: (index: number) => Promise<{ status: number }>) =>
    (await Promise.all(Array.from({ length: count }, (_, index) => send(index))))
      .map(({ status }) => status)
      .sort();
  vi.spyOn(performance, "now").mockReturnValue(1e9);

  expect(await statuses(15, () => api.as({}).send("GET", "users/"))).toEqual(Array(15).fill(401));
  await from("192.0.2.1", ADMIN_PASSWORD);
  for (const address of ["192.0.2.1", "192.0.2.2"]) {
    const expected = [...Array(10).fill(401), 429, 429];
    expect(await statuses(12, (index) => from(address, `guess ${index}`))).toEqual(expected);
  }
  expect(slowHashes()).toBe(20);
  const held = await from("192.0.2.2", ADMIN_PASSWORD);
  expect([held.status, held.headers.get("retry-after")]).toEqual([429, "6"]);
  expect(await outcome(from("192.0.2.3", ADMIN_PASSWORD))).toBe("200");
  const headers = { ...basic("admin", ADMIN_PASSWORD), "x-forwarded-for": "192.0.2.1" };
  const onNewConnection = await new Promise((done) =>
    get(`${api.url}/pulp/api/v2/users/`, { headers, agent: false }, (reply) =>
      done(reply.resume().statusCode),
    ),
  );
  expect(onNewConnection).toBe(200);

  const sprayed = await statuses(52, (index) => from("192.0.2.4", "guess", `user${index}`));
  expect(sprayed.slice(49)).toEqual([401, 429, 429]);
  vi.spyOn(performance, "now").mockReturnValue(1e9 + 6000);
  expect(await outcome(from("192.0.2.2", ADMIN_PASSWORD))).toBe("200");
  vi.mocked(performance.now).mockRestore();
});

test("a caller cannot choose its address unless it is a trusted proxy", async () => {
  const api = await startApi();
  await addUser(api, "bob");
  const guess = (index: number) =>
    outcome(
      api.as({ ...basic("bob", "guess"), "x-forwarded-for": `192.0.2.${index}` }).send("GET", "users/"),
    );
  expect(await Promise.all(Array.from({ length: 20 }, (_, index) => guess(index)))).toContain("429 PLP0000");
});

test("the record of failures forgets its oldest key once it is full", () => {
  const allowance = new Allowance(1, 60_000, 2);
  for (const key of ["a", "b", "c"]) allowance.charge(key);
  expect(["a", "b", "c"].map((key) => allowance.wait(key) > 0)).toEqual([false, true, true]);
});

test("an IPv6 caller is its /64", () => {
  expect(networkOf("2001:db8::1")).toBe(networkOf("2001:0DB8:0:0:f::2"));
  expect(networkOf("2001:db8::1")).not.toBe(networkOf("2001:db8:0:1::1"));
  expect(networkOf("::ffff:192.0.2.1")).toBe("192.0.2.1");
  fc.assert(fc.property(fc.ipV6(), (address) => networkOf(address) !== ""));
});

test("any password survives the Basic header", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), (password) => {
      expect(parseBasic(basic("ann", password).authorization)).toEqual({ login: "ann", password });
    }),
  );
});
