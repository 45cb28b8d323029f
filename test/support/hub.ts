import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { grant } from "../../src/depot/accounts/grants.js";
import { openQueue } from "../../src/depot/queue/open-queue.js";
import type { Job } from "../../src/formats/hub/job.js";
import { jobRequestSchema } from "../../src/formats/hub/job.js";
import { Hub } from "../../src/operations/hub/hub.js";
import { OPERATION_OF, type Right, resourceOf } from "../../src/operations/hub/rights.js";
import { withHome } from "../../src/operations/run-task.js";
import { Logger } from "../../src/task/logger.js";
import { addUser } from "../access/support.js";
import { ADMIN_PASSWORD, startApi } from "./api.js";
import { tempDir, writeTree } from "./files.js";
import { Pubhouse } from "./pubhouse.js";

export const ADMIN = { login: "admin" };

/**
 * A running server with these targets, and a `Hub` on its home for calls without HTTP. Each target may read
 * the directories that `stage` makes. Jobs run from `dist/`, so build first.
 */
export async function startHub(
  targets: Record<string, object> = { main: {} },
  more: object = {},
  pubhouse = new Pubhouse(),
) {
  const root = tempDir();
  const withRoot = Object.entries(targets).map(([name, target]) => [
    name,
    { stagingRoots: [root], ...target },
  ]);
  writeTree(
    { "pubhouse.yaml": JSON.stringify({ targets: Object.fromEntries(withRoot), ...more }) },
    pubhouse.cwd,
  );
  const api = await startApi(pubhouse);
  const hub = await openHub(pubhouse);
  let staged = 0;
  return {
    api,
    hub,
    pubhouse,
    stage: (files: Record<string, string | Uint8Array>) => writeTree(files, `${root}/${++staged}`),
    submit: (request: object, actor = ADMIN) => hub.submit(actor, jobRequestSchema.parse(request)),
    /** Somebody's own machine, which knows only the hub's address and a token. */
    async caller(login = "admin", ...tokenFlags: string[]) {
      const { token } = await pubhouse.json("token", "create", login, ...tokenFlags);
      const desk = new Pubhouse();
      Object.assign(desk.env, { PUBHOUSE_HUB: api.url, PUBHOUSE_TOKEN: token });
      return desk;
    },
    /** The job, once it is in that state or has finished. */
    async reach({ id }: Job, state: Job["state"] = "finished") {
      for (;;) {
        const job = await hub.job(ADMIN, id);
        if (job.state === state || job.state === "finished") return job;
        await sleep(25);
      }
    },
    /** An account with these rights on a target, and an API client that is logged in to it. */
    async account(login: string, target: string, ...rights: Right[]) {
      const client = await addUser(api, login);
      const granted = rights.map((right) => ({
        resource: resourceOf(target),
        operation: OPERATION_OF[right],
      }));
      await grant(hub.home.db, { kind: "user", holder: login }, granted);
      return { login, client };
    },
  };
}

function openHub({ options }: Pubhouse) {
  return new Promise<Hub>((opened, fail) => {
    let close = () => {};
    const closed = withHome(options, "write", ({ home, config }) => {
      opened(new Hub(home, config, openQueue(home, new Logger(() => {}))));
      return new Promise<void>((resolve) => {
        close = resolve;
      });
    }).catch(fail);
    onTestFinished(() => {
      close();
      return closed;
    });
  });
}

/** Logs in as a browser does. */
export async function webLogin(url: string, login = "admin", password = ADMIN_PASSWORD) {
  const post = (path: string, fields: Record<string, string>, headers: Record<string, string> = {}) =>
    fetch(`${url}/hub/${path}`, {
      method: "POST",
      redirect: "manual",
      headers: { cookie, ...headers },
      body: new URLSearchParams(fields),
    });
  let cookie = "";
  const setCookie = (await post("login", { login, password })).headers.get("set-cookie") ?? "";
  cookie = setCookie.split(";")[0];
  const get = (path: string) => fetch(`${url}/hub/${path}`, { headers: { cookie }, redirect: "manual" });
  const text = async (path: string) => (await get(path)).text();
  return {
    cookie,
    setCookie,
    get,
    text,
    post,
    csrf: /name="csrf" value="(.*?)"/.exec(await text("releases"))?.[1] ?? "",
  };
}
