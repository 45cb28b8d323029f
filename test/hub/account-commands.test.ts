import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { main } from "../../src/cli/main.js";
import { verifyPassword } from "../../src/depot/accounts/password.js";
import { requireUser } from "../../src/depot/accounts/users.js";
import { insertRows } from "../../src/depot/database/database.js";
import { inHome } from "../access/support.js";
import { basic, startApi } from "../support/api.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

function withTargets() {
  const pubhouse = new Pubhouse();
  pubhouse.env.USER = "root";
  writeTree({ "pubhouse.yaml": "targets: {stage: {}, live: {}}" }, pubhouse.cwd);
  return pubhouse;
}

async function trail(pubhouse: Pubhouse, ...flags: string[]) {
  const entries: { actor: string; action: string }[] = await pubhouse.json("audit", ...flags);
  return entries.reverse().map(({ actor, action }) => `${actor} ${action}`);
}

test("rights are granted and revoked by target, and each change is in the trail once", async () => {
  const pubhouse = withTargets();
  const user = (...words: string[]) => pubhouse.run("user", ...words);
  await user("add", "alice");
  await user("grant", "alice", "release", "--target", "stage");
  expect((await user("grant", "alice", "release", "--target", "stage")).stdout).toBe(
    "The rights of alice: view on stage; release on stage.\n",
  );
  expect((await user("grant", "alice", "view", "--target", "lve")).stderr).toContain(
    "The hub has: stage, live.",
  );
  await user("grant", "alice", "approve");
  expect((await user("revoke", "alice", "approve", "--target", "live")).stderr).toContain(
    "still has that right",
  );
  await user("revoke", "alice", "release");
  expect((await user("list")).stdout).toMatch(/alice +view on all targets; approve on all targets\n/);
  await user("remove", "alice");
  expect((await user("remove", "alice")).stderr).toContain("There is no account alice.");

  expect(await trail(pubhouse)).toEqual(
    ["user.created", "grant.added", "grant.added", "grant.removed", "user.removed"].map(
      (one) => `local:root ${one}`,
    ),
  );
  expect(await trail(pubhouse, "--action", "grant.*", "--before", "4", "--limit", "1")).toEqual([
    "local:root grant.added",
  ]);
});

test("a password is piped in, and an empty variable is refused", async () => {
  const pubhouse = new Pubhouse();
  const quiet = { write() {} };
  const terminal = {
    ...pubhouse.options,
    stdout: quiet,
    stderr: quiet,
    signal: new AbortController().signal,
  };
  const openStdin = () => Readable.from(["two ", "words\n"]);
  expect(await main(["user", "add", "bob", "--password-stdin"], { ...terminal, openStdin })).toBe(0);
  expect((await pubhouse.run("user", "password", "bob", "--password-env", "UNSET")).code).toBe(2);
  const { password_hash } = await inHome(pubhouse, (db) => requireUser(db, "bob"));
  expect(await verifyPassword("two words", password_hash)).toBe(true);
});

test("an account added before the first start works beside admin, and the Pulp API's changes are in the trail", async () => {
  const pubhouse = new Pubhouse();
  await pubhouse.json("user", "add", "alice");
  const { password } = await pubhouse.json("user", "password", "alice");
  const api = await startApi(pubhouse);
  await api.as(basic("alice", password)).ok("PUT", "users/alice/", { delta: { name: "Alice" } });
  await api.ok("POST", "roles/", { role_id: "team" });
  await api.ok("POST", "roles/team/users/", { login: "alice" });
  await api.ok("POST", "permissions/actions/grant_to_role/", {
    role_id: "team",
    resource: "/hub/",
    operations: ["read"],
  });
  expect((await pubhouse.json("user", "list"))[1].rights).toEqual([{ right: "view", target: null }]);
  await api.ok("DELETE", "roles/team/");

  expect(await trail(pubhouse, "--limit", "5")).toEqual([
    "alice user.renamed",
    ...["role.created", "role.joined", "grant.added", "role.removed"].map((action) => `admin ${action}`),
  ]);
  expect((await pubhouse.run("audit")).stdout).not.toContain(password);
});

test("releases are in the trail, which outlasts gc, as finished jobs do not", async () => {
  const pubhouse = withTargets();
  await pubhouse.json("push", writeTree({ "docs/ISOS/a.txt": "a" }));
  await pubhouse.json("rollback");
  await inHome(pubhouse, async (db) => {
    const ends = { old: 1, recent: Date.now(), open: null };
    for (const [number, [id, finished_at]] of Object.entries(ends).entries()) {
      const names = { id, command: "push", target: "live", submitter: "alice", sources: "[]" };
      const numbers = { number, run: 1, crashes: 0, cancel_asked: 0, created_at: 0, finished_at };
      const row = { ...names, ...numbers, state: finished_at ? "finished" : "scheduled" };
      await db
        .insertInto("jobs")
        .values(row as never)
        .execute();
      await insertRows(db, "job_logs", [{ job_id: id, seq: 1, record: "{}" }]);
    }
  });

  expect(await pubhouse.json("gc")).toMatchObject({ jobs: 1 });
  const logs = await inHome(pubhouse, (db) =>
    db.selectFrom("job_logs").select("job_id").orderBy("job_id").execute(),
  );
  expect(logs).toEqual([{ job_id: "open" }, { job_id: "recent" }]);
  await pubhouse.json("gc", "--retention", "0");
  expect(await trail(pubhouse)).toEqual(["local:root release.published", "local:root release.rolled-back"]);
});
