import { expect, test } from "vitest";
import { audit } from "../../src/depot/audit.js";
import { basic } from "../support/api.js";
import { startHub } from "../support/hub.js";

const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

async function start() {
  const started = await startHub({ stage: {}, live: {} });
  const call = async (headers: Record<string, string>, method: string, path: string, body?: object) => {
    const response = await fetch(`${started.api.url}/api/hub/v1${path}`, {
      method,
      headers: { ...headers, ...(body && { "content-type": "application/json" }) },
      body: JSON.stringify(body),
    });
    return { status: response.status, body: JSON.parse((await response.text()) || "null") };
  };
  return { ...started, call };
}

test("a token acts for its account on its targets, on the hub's API alone", async () => {
  const { api, hub, pubhouse, call } = await start();
  const { db } = hub.home;
  for (const target of ["stage", "live"])
    await db
      .transaction()
      .execute((tx) => audit(tx, { actor: "", action: "job.finished", target, details: {} }));
  const made = await pubhouse.run("token", "create", "admin", "--target", "stage", "--expires", "1h");
  const token = made.stdout.trim();
  expect(token).toMatch(/^pubhouse_[0-9a-f]{64}$/);

  expect((await call(bearer(token), "GET", "/audit")).body).toMatchObject([{ target: "stage" }]);
  expect((await call(bearer(token), "GET", "/audit?target=live")).body).toEqual([]);
  expect((await call(api.headers, "GET", "/audit?limit=2")).body).toMatchObject([
    { action: "token.created" },
    { target: "live" },
  ]);
  expect((await call(bearer(token), "POST", "/tokens", { name: "more" })).status).toBe(403);
  expect((await api.as(bearer(token)).send("GET", "repositories/")).status).toBe(401);
  expect(await pubhouse.json("token", "list")).toMatchObject([
    { targets: ["stage"], lastUsedAt: expect.any(String) },
  ]);
  const stored = [await db.selectFrom("api_tokens").selectAll().execute(), await pubhouse.json("audit")];
  expect(JSON.stringify(stored)).not.toContain(token.slice(9));

  await db
    .transaction()
    .execute((tx) => tx.updateTable("api_tokens").set({ expires_at: Date.now() }).execute());
  expect((await call(bearer(token), "GET", "/audit")).status).toBe(401);
});

test("people manage only their own tokens, which end with revocation or with the account", async () => {
  const { api, pubhouse, account, call } = await start();
  await account("alice", "stage", "release");
  const alice = basic("alice", "secret");
  const create = (body: object) => call(alice, "POST", "/tokens", { name: "ci", ...body });
  for (const wrong of [{ targets: ["live"] }, { name: "two\nlines" }, { expiresAt: "2001-01-01T00:00:00Z" }])
    expect((await create(wrong)).status).toBe(400);
  const [first, second, third] = [(await create({})).body, (await create({})).body, (await create({})).body];
  const works = async ({ token }: { token: string }) =>
    (await call(bearer(token), "GET", "/audit")).status === 200;

  expect((await call(api.headers, "GET", "/tokens")).body).toEqual([]);
  expect((await call(api.headers, "DELETE", `/tokens/${first.id}`)).status).toBe(404);
  expect((await call(bearer(first.token), "DELETE", `/tokens/${second.id}`)).status).toBe(403);
  expect((await call(bearer(first.token), "DELETE", `/tokens/${first.id}`)).status).toBe(204);
  await pubhouse.json("token", "revoke", second.id);
  expect([await works(first), await works(second), await works(third)]).toEqual([false, false, true]);

  await pubhouse.json("user", "remove", "alice");
  await pubhouse.json("user", "add", "alice");
  expect(await works(third)).toBe(false);
});

test("wrong tokens are held back, and a right one from the same address is not", async () => {
  const { pubhouse, call } = await start();
  const { token } = await pubhouse.json("token", "create", "admin");
  const replies = await Promise.all(
    Array.from({ length: 15 }, () => call(bearer("pubhouse_stale"), "GET", "/audit")),
  );
  expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([401, 429]));
  expect((await call(bearer(token), "GET", "/audit")).status).toBe(200);
});
