import { readFile } from "node:fs/promises";
import type { PulpAddress } from "../../clients/pulp/address.js";
import { connect } from "../../clients/pulp/connect.js";
import type { PulpConnection } from "../../clients/pulp/connection.js";
import type { Home } from "../../depot/home.js";
import { IMPORTER_TYPES } from "../../depot/plugins/importer-config.js";
import { readRepository, readRepositoryRow } from "../../depot/repositories.js";
import { type JsonObject, objectAt, objectsAt } from "../../formats/json.js";
import { sum } from "../../task/collections.js";
import { isDiskFull } from "../../task/disk-full.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import type { TaskOptions } from "../options.js";
import { resolvePulpAddress } from "../pulp-address.js";
import { DepotService } from "../repositories/depot-service.js";
import { runTask } from "../run-task.js";
import type { Move } from "./move.js";
import { carryPublished } from "./published.js";
import { carrySchedules } from "./schedules.js";
import { carrySetUp } from "./set-up.js";
import { carryUnits } from "./units.js";

export interface Imported {
  readonly id: string;
  readonly state: "imported" | "skipped" | "failed";
  readonly units: number;
  readonly notCarried: readonly string[];
}

/** Makes the home's repositories what a Pulp server's are. One that fails does not stop the others. */
export function importRepositories(
  given: PulpAddress,
  ids: readonly string[],
  options: TaskOptions,
): Promise<Imported[]> {
  return runTask("repo-import", options, "write", async ({ home, task }, config) => {
    const address = resolvePulpAddress(given, task);
    const source = connect(address, task);
    try {
      const stage = { home, task, settings: config };
      const shared = {
        ...stage,
        source,
        access: await accessTo(address, task),
        depot: new DepotService(stage),
      };
      const documents = await listSource(source, ids, task);
      const moves = documents.map(
        (document): Move => ({ ...shared, id: String(document.id), document, notCarried: [] }),
      );
      const states = new Map<Move, Imported["state"]>();
      for (const move of moves) states.set(move, (await isSkipped(move)) ? "skipped" : "imported");
      // A repository that is not published gets its files from those that are, so they come first.
      for (const step of [carrySetUp, carryPublished, carryUnits, carrySchedules]) {
        for (const move of moves.filter((one) => states.get(one) === "imported")) {
          await step(move).catch((error) => {
            task.throwIfCancelled();
            if (isDiskFull(error)) throw error;
            move.notCarried.push(`the rest, after a failure. ${messageOf(error)}`);
            states.set(move, "failed");
          });
        }
      }
      const reports = await Promise.all([...states].map(([move, state]) => report(move, state)));
      return ids.length > 0 ? reports : [...reports, ...(await reportDeleted(home, source, reports))];
    } finally {
      await source.close();
    }
  });
}

async function listSource(source: PulpConnection, ids: readonly string[], task: Task): Promise<JsonObject[]> {
  const criteria = { filters: ids.length > 0 ? { id: { $in: ids } } : {}, sort: [["id", "ascending"]] };
  const documents: JsonObject[] = [];
  for await (const document of source.search("repositories/search/", { criteria, details: true }, task))
    documents.push(document);
  const absent = ids.filter((id) => !documents.some((document) => document.id === id));
  if (absent.length > 0)
    throw new PubhouseError("not-found", `${source.url} has no repository ${absent.join(" or ")}.`);
  return documents;
}

async function accessTo(
  { user, certificate, certificateKey = certificate, ca, insecure }: PulpAddress,
  { env }: Task,
): Promise<JsonObject> {
  const read = (file: string | undefined): Promise<string> | null => (file ? readFile(file, "utf8") : null);
  const password = (certificate === undefined && env.PULP_PASSWORD) || null;
  return {
    basic_auth_username: password && (user ?? "admin"),
    basic_auth_password: password,
    ssl_client_cert: await read(certificate),
    ssl_client_key: await read(certificateKey),
    ssl_ca_cert: await read(ca),
    ssl_validation: !insecure,
  };
}

async function isSkipped({ home, source, id, document, notCarried }: Move): Promise<boolean> {
  const type = objectsAt(document.importers)[0]?.importer_type_id;
  const local = await readRepositoryRow(home.db, id);
  if (type !== undefined && !IMPORTER_TYPES.has(String(type)))
    notCarried.push(`anything, since there is no ${type} here`);
  else if (objectAt(document.notes).pubhouse_release)
    notCarried.push("anything, since it only serves a release from another home");
  else if (local && local.imported_from !== source.url) {
    notCarried.push(
      `anything, since the home has a repository ${id} that did not come from there. Delete that one first`,
    );
  }
  return notCarried.length > 0;
}

async function report({ home, id, notCarried }: Move, state: Imported["state"]): Promise<Imported> {
  const counts = state === "skipped" ? {} : (await readRepository(home.db, id))?.counts;
  return { id, state, units: sum(Object.values(counts ?? {})), notCarried };
}

/** The home may hold the last copy of a repository that the server has lost, so it stays. */
async function reportDeleted(
  { db }: Home,
  { url }: PulpConnection,
  present: readonly Imported[],
): Promise<Imported[]> {
  const ids = new Set(present.map(({ id }) => id));
  const rows = await db
    .selectFrom("repositories")
    .select("id")
    .where("imported_from", "=", url)
    .orderBy("id")
    .execute();
  return rows
    .filter(({ id }) => !ids.has(id))
    .map(({ id }) => ({
      id,
      state: "skipped",
      units: 0,
      notCarried: [`its deletion from the server. To delete it here too: pubhouse repo delete ${id}`],
    }));
}
