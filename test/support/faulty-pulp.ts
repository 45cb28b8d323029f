import type { IncomingMessage } from "node:http";
import { ADMIN_PASSWORD, startApi } from "./api.js";
import { snapshot } from "./consumer.js";
import { type Fate, faultyProxy } from "./faulty-proxy.js";
import { writeTree } from "./files.js";
import { Pubhouse } from "./pubhouse.js";
import { buildRpm } from "./rpm.js";
import { advisory, fileOf, packages } from "./staging.js";

/** A server with one release on it, behind a proxy that decides the fate of each write. */
export async function faultyPulp() {
  const api = await startApi();
  const gate = { writes: 0, fate: (_write: number, _request: IncomingMessage): Fate => "pass" };
  const url = await faultyProxy(api.url, (request) => {
    const isWrite = request.method !== "GET" && !request.url?.includes("/search/");
    return isWrite ? gate.fate(++gate.writes, request) : "pass";
  });
  const pubhouse = new Pubhouse();
  pubhouse.env.PULP_PASSWORD = ADMIN_PASSWORD;
  await api.pubhouse.push(
    writeTree({ ...packages("os", "rope"), "os/ERRATA/a.json": advisory("A-1", ["rope"]), "d/FILES/a": "1" }),
  );
  const source = writeTree({
    [`os/RPMS/${fileOf("rope")}`]: buildRpm({ name: "rope", summary: "Rebuilt" }),
    "os/ERRATA/a.json": advisory("A-1", ["rope"], { updated: "2026-02-02" }),
    "d/FILES/a": "2",
    "new/FILES/b": "3",
  });
  const look = () => snapshot(api.url, "os", "d", "new");
  const push = ["push", source, "--allow-unsigned", "--pulp-url", url];
  const before = await look();
  await pubhouse.json(...push);
  const [after, writes] = [await look(), gate.writes];
  await pubhouse.json("rollback");
  const arm = (fate: typeof gate.fate) => Object.assign(gate, { writes: 0, fate });
  return { api, pubhouse, push, look, before, after, writes, arm };
}
