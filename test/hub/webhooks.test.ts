import { createHmac } from "node:crypto";
import type { IncomingHttpHeaders, ServerResponse } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { audit } from "../../src/depot/audit.js";
import { parseWebhookSecret, signWebhook } from "../../src/formats/hub/webhook-message.js";
import { Outbox, TURN_MS } from "../../src/operations/hub/webhooks/outbox.js";
import { WebhookSender } from "../../src/operations/hub/webhooks/sender.js";
import { withHome } from "../../src/operations/run-task.js";
import { Logger } from "../../src/task/logger.js";
import { startApi } from "../support/api.js";
import { writeTree } from "../support/files.js";
import { listen } from "../support/loopback.js";
import { Pubhouse } from "../support/pubhouse.js";

const KEY = Buffer.from("thirty-two bytes of key material");
const SECRET = `whsec_${KEY.toString("base64")}`;
const RUNNING = new AbortController().signal;

function isSigned(headers: IncomingHttpHeaders, body: string) {
  const signed = [headers["webhook-id"], headers["webhook-timestamp"], body].join(".");
  return headers["webhook-signature"] === `v1,${createHmac("sha256", KEY).update(signed).digest("base64")}`;
}

async function receiver(answer: (response: ServerResponse) => unknown = (response) => response.end()) {
  const got: { path?: string; id: unknown; isSigned: boolean; type: string; data: { login?: string } }[] = [];
  const origin = await listen(async (request, response) => {
    const { headers, url: path } = request;
    const body = await text(request);
    got.push({
      path,
      id: headers["webhook-id"],
      isSigned: isSigned(headers, body),
      ...JSON.parse(body || "{}"),
    });
    answer(response);
  });
  return { url: `${origin}/hook/private-path`, got, logins: () => got.map(({ data }) => data.login) };
}

/** Senders on a clock that the test moves. */
function withSenders(url: string, body: (bench: ReturnType<typeof benchOf>) => Promise<void>) {
  return withHome(new Pubhouse().options, "write", ({ home }) => body(benchOf(home, url)));
}

function benchOf(home: ConstructorParameters<typeof WebhookSender>[0]["home"], url: string) {
  const clock = { now: Date.now() };
  const lines: string[] = [];
  const log = new Logger(({ message }) => void lines.push(message));
  const webhook = { url, secret: { env: "KEY" } };
  return {
    clock,
    lines,
    outbox: (more = {}) => new Outbox(home.db, { ...webhook, ...more }, 0),
    record: (login: string, target?: string) =>
      home.db
        .transaction()
        .execute((tx) => audit(tx, { actor: "", action: "user.created", target, details: { login } })),
    sender(env: Record<string, string> = { KEY: SECRET }) {
      const sender = new WebhookSender({ home, env, log }, webhook, "The webhook", 0, () => clock.now);
      onTestFinished(() => sender.close());
      return sender;
    },
  };
}

test("the signature is that of the published Standard Webhooks example", () => {
  const key = parseWebhookSecret("whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw\n") as Buffer;
  expect(signWebhook(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, '{"test": 2432232314}')).toBe(
    "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=",
  );
  expect(["", "whsec_", "whsec_not base64"].map(parseWebhookSecret)).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test("a server posts new events signed, with no backlog, while another receiver hangs", async () => {
  const [hung, quick] = [await receiver(() => {}), await receiver()];
  const pubhouse = new Pubhouse();
  await pubhouse.json("user", "add", "earlier");
  const webhooks = [
    { url: hung.url, secret: { env: "HOOK_KEY" } },
    { url: quick.url, secret: { file: "key" }, events: "user.*" },
  ];
  writeTree({ "pubhouse.yaml": JSON.stringify({ webhooks }), key: `${SECRET}\n` }, pubhouse.cwd);
  pubhouse.env.HOOK_KEY = SECRET;
  const api = await startApi(pubhouse);
  await api.ok("POST", "users/", { login: "alice" });
  await api.ok("POST", "roles/", { role_id: "unwanted" });
  await api.ok("DELETE", "users/alice/");

  await vi.waitFor(() => expect([hung.got.length, quick.got.length]).toEqual([1, 2]), 10_000);
  expect(quick.got).toMatchObject([
    { type: "user.created", isSigned: true, data: { actor: "admin", login: "alice" } },
    { type: "user.removed", isSigned: true, data: { actor: "admin", login: "alice" } },
  ]);
});

test("several workers send each event once, in order", async () => {
  const { url, logins } = await receiver();
  await withSenders(url, async ({ record, sender }) => {
    for (const login of "abcdef") await record(login);
    await Promise.all([sender(), sender(), sender()].map((one) => one.sendDue(RUNNING)));
    expect(logins().join("")).toBe("abcdef");
  });
});

test("a redirect is a failure, retried after growing pauses under one id, and given up after a day", async () => {
  let status = 307;
  const { url, got, logins } = await receiver((response) =>
    response.writeHead(status, { location: "/elsewhere" }).end(),
  );
  await withSenders(url, async ({ record, sender, clock, lines }) => {
    const one = sender();
    const after = (milliseconds: number) => {
      clock.now += milliseconds;
      return one.sendDue(RUNNING);
    };
    await record("a");
    await record("b");
    for (const pause of [0, 1000, 1999]) await after(pause);
    expect(logins()).toEqual(["a", "a"]);
    status = 500;
    await after(25 * 3_600_000);
    status = 204;
    await after(1000);

    expect(logins().join("")).toBe("aaabb");
    expect(new Set(got.map(({ id }) => id)).size).toBe(2);
    expect(new Set(got.map(({ path }) => path))).toEqual(new Set(["/hook/private-path"]));
    expect(lines[2]).toBe(
      "The webhook did not take event 1 (user.created): the server answered 500. It is given up after 3 tries.",
    );
  });
});

test("a worker without the secret sends nothing and loses nothing", async () => {
  const { url, logins } = await receiver();
  await withSenders(url, async ({ record, sender }) => {
    await record("a");
    await expect(sender({}).sendDue(RUNNING)).rejects.toThrow("$KEY holds no usable secret");
    await sender().sendDue(RUNNING);
    expect(logins()).toEqual(["a"]);
  });
});

test("a stalled worker's turn is taken over, and it cannot move the webhook back", async () => {
  await withSenders((await receiver()).url, async ({ record, outbox }) => {
    await record("other", "stage");
    await record("none");
    await record("a", "live");
    await record("b", "live");
    const live = outbox({ targets: ["live"] });
    const stalled = await live.take(1);
    expect(stalled?.entry.details).toEqual({ login: "a" });
    expect(await live.take(TURN_MS)).toBeUndefined();
    for (const login of "ab") {
      const turn = await live.take(TURN_MS + 1);
      expect(turn?.entry.details).toEqual({ login });
      await turn?.finish();
    }
    await stalled?.finish();
    expect(await live.take(2 * TURN_MS)).toBeUndefined();
  });
});

test.each([
  [{ url: "private-path" }, "must be an http or https URL"],
  [{ secret: "private-path" }, "either env or file"],
  [{ secret: { env: "whsec_private-path" } }, "must not be the secret itself"],
  [{ secret: {} }, "either env or file"],
  [{ events: ["job.aproved"] }, "cannot hold job.aproved"],
  [{ targets: ["live"] }, "There is no target live. Name one of: default."],
])("the webhook %j is refused", async (wrong, message) => {
  const pubhouse = new Pubhouse();
  const webhooks = [{ url: (await receiver()).url, secret: { env: "KEY" }, ...wrong }];
  writeTree({ "pubhouse.yaml": JSON.stringify({ webhooks }) }, pubhouse.cwd);
  const { stderr } = await pubhouse.run("audit", "--config", join(pubhouse.cwd, "pubhouse.yaml"));
  expect(stderr).toContain("pubhouse.yaml:1");
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("private-path");
});
