import type { IncomingMessage } from "node:http";
import { GatewayStore } from "../../src/depot/gateway/store.js";
import { keyOf, LEVELS, ownFields } from "../../src/formats/gateway/records.js";
import { withHome } from "../../src/operations/run-task.js";
import { ADMIN_PASSWORD, startApi } from "./api.js";
import { type Fate, faultyProxy } from "./faulty-proxy.js";
import { writeTree } from "./files.js";
import { Pubhouse } from "./pubhouse.js";

const OF_TIDES = { productName: "Tides", productCode: "tides" };

export const product = (action: string, fields: object = {}) => ({
  type: "product",
  action,
  metadata: { name: "Tides", productCode: "tides", eloquaCode: "none", ...fields },
});

export const version = (action: string, versionName: string, fields: object = {}) => ({
  type: "product_version",
  action,
  metadata: { ...OF_TIDES, versionName, termsAndConditions: "Free", ...fields },
});

export const file = (action: string, productVersionName: string, fields: object) => ({
  type: "file",
  action,
  metadata: { ...OF_TIDES, productVersionName, ...fields },
});

/** A staging directory whose CGW file has entry N on line N. */
export function pages(entries: object[], files: Record<string, string | Uint8Array> = {}) {
  return writeTree({
    ...files,
    "site/CGW/pages.yaml": entries.map((one) => `- ${JSON.stringify(one)}\n`).join(""),
  });
}

export function withStore<T>(pubhouse: Pubhouse, body: (store: GatewayStore) => Promise<T>) {
  return withHome(pubhouse.options, "write", ({ home }) => body(new GatewayStore(home.db, "test")));
}

/** Every record of a home, by a path such as "Tides 1.0 /a", without ids and times. */
export function recordsOf(pubhouse: Pubhouse) {
  return withStore(pubhouse, async (store) => {
    const found: Record<string, ReturnType<typeof ownFields>> = {};
    const walk = async (parents: number[], names: string[]) => {
      const kind = LEVELS[parents.length];
      for (const record of kind ? await store.list({ kind, parents }) : []) {
        const path = [...names, String(record.name ?? keyOf(kind, record))];
        found[path.join(" ")] = ownFields(record);
        await walk([...parents, record.id], path);
      }
    };
    await walk([], []);
    return found;
  });
}

/** Two releases. The second creates, updates, renames and deletes at every level. */
export function twoEditions() {
  const first = pages(
    [
      product("create"),
      version("create", "1.0"),
      version("create", "0.9"),
      file("create", "1.0", { pushItemPath: "docs/FILES/notes.txt", label: "Notes" }),
      file("create", "0.9", { downloadURL: "/old" }),
    ],
    { "docs/FILES/notes.txt": "first edition" },
  );
  const second = pages(
    [
      product("update", { homepage: "https://tides.example" }),
      version("delete", "0.9"),
      file("delete", "0.9", { downloadURL: "/old" }),
      file("update", "1.0", { pushItemPath: "docs/FILES/notes.txt", label: "New notes" }),
      version("create", "2.0", { ga: true }),
      file("create", "2.0", { pushItemPath: "docs/FILES/chart.txt" }),
    ],
    { "docs/FILES/notes.txt": "second edition", "docs/FILES/chart.txt": "chart" },
  );
  return { first, second };
}

/** A gateway on a server, behind a proxy that decides the fate of each request. */
export async function faultyGateway() {
  const api = await startApi();
  const gate = { requests: 0, fate: (_number: number, _request: IncomingMessage): Fate => "pass" };
  const url = await faultyProxy(api.url, (request) => gate.fate(++gate.requests, request));
  const pubhouse = new Pubhouse();
  pubhouse.env.CGW_PASSWORD = ADMIN_PASSWORD;
  const flags = ["--gateway-url", `${url}/content-gateway/rest/admin`, "--gateway-user", "admin"];
  const arm = (fate: typeof gate.fate = () => "pass") => Object.assign(gate, { requests: 0, fate });
  return { server: api.pubhouse, pubhouse, flags, arm };
}
