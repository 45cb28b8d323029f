import { setTimeout as sleep } from "node:timers/promises";
import { createFirstAdmin } from "../../src/depot/accounts/admin.js";
import { parseJson, stringifyJson } from "../../src/formats/json.js";
import { withHome } from "../../src/operations/run-task.js";
import { Pubhouse } from "./pubhouse.js";

export const ADMIN_PASSWORD = "correct horse";

export function basic(login: string, password: string) {
  return { authorization: `Basic ${Buffer.from(`${login}:${password}`).toString("base64")}` };
}

/** Serves a home in this process until the test ends. */
export async function startApi(pubhouse = new Pubhouse(), ...flags: string[]) {
  pubhouse.env.PUBHOUSE_ADMIN_PASSWORD = ADMIN_PASSWORD;
  // The server then finds the password unchanged, and spares each test a slow hash.
  await withHome(pubhouse.options, "write", ({ home }) => createFirstAdmin(home.db, ADMIN_PASSWORD));
  return new Api(await pubhouse.serve(...flags), pubhouse);
}

/** Calls the Pulp API over HTTP, as the admin. Paths start below /pulp/api/v2/. */
export class Api {
  constructor(
    readonly url: string,
    readonly pubhouse: Pubhouse,
    readonly headers: Record<string, string> = basic("admin", ADMIN_PASSWORD),
  ) {}

  /** The same server, with other headers. */
  as(headers: Record<string, string>) {
    return new Api(this.url, this.pubhouse, headers);
  }

  /** Bytes are sent as they are, and anything else as JSON. */
  async send(method: string, path: string, body?: unknown) {
    const response = await fetch(`${this.url}/pulp/api/v2/${path}`, {
      method,
      headers: this.headers,
      body: body === undefined || body instanceof Uint8Array ? body : stringifyJson(body),
    });
    const text = await response.text();
    const parsed: ReturnType<typeof JSON.parse> = text === "" ? undefined : parseJson(text);
    return { status: response.status, headers: response.headers, body: parsed };
  }

  /** A call that must succeed. Gives its body. */
  async ok(method: string, path: string, body?: unknown) {
    const reply = await this.send(method, path, body);
    if (reply.status >= 300)
      throw new Error(`${method} ${path}: ${reply.status} ${stringifyJson(reply.body)}`);
    return reply.body;
  }

  /** The task's report, once it has ended. */
  async ended(id: string) {
    for (;;) {
      const report = await this.ok("GET", `tasks/${id}/`);
      if (!["waiting", "running"].includes(report.state)) return report;
      await sleep(20);
    }
  }

  /** A call that starts a task. Gives its report, however it ends. */
  async task(method: string, path: string, body?: unknown) {
    return this.ended((await this.ok(method, path, body)).spawned_tasks[0].task_id);
  }

  /** Runs a repository's action, which must finish. Gives the task's result. */
  async act(repository: string, action: string, body: unknown = {}) {
    const report = await this.task("POST", `repositories/${repository}/actions/${action}/`, body);
    if (report.state !== "finished")
      throw new Error(`${action} of ${repository}: ${stringifyJson(report.error)}`);
    return report.result;
  }

  /** Creates a repository with the importer and distributor of its kind, published under its id. */
  create(
    id: string,
    kind: "yum" | "iso" = "yum",
    importerConfig: object = {},
    distributorConfig: object = {},
  ) {
    const type = `${kind}_distributor`;
    return this.ok("POST", "repositories/", {
      id,
      notes: { "_repo-type": kind === "yum" ? "rpm-repo" : "iso-repo" },
      importer_type_id: `${kind}_importer`,
      importer_config: importerConfig,
      distributors: [
        {
          distributor_id: type,
          distributor_type_id: type,
          distributor_config: { relative_url: id, ...distributorConfig },
        },
      ],
    });
  }

  publish(id: string, kind: "yum" | "iso" = "yum", override: object = {}) {
    return this.act(id, "publish", { id: `${kind}_distributor`, override_config: override });
  }
}
