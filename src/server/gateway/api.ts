import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Operation } from "../../depot/accounts/grants.js";
import { GatewayRefusal, GatewayStore } from "../../depot/gateway/store.js";
import type { Home } from "../../depot/home.js";
import type { GatewayRecord, Shelf } from "../../formats/gateway/records.js";
import type { JsonValue } from "../../formats/json.js";
import { PulpError } from "../../formats/pulp/errors.js";
import type { Gate } from "../access/gate.js";
import { refusalHeaders } from "../replies.js";
import { leaveBodiesUnread } from "../unread-bodies.js";
import { type Place, placeOf } from "./place.js";

const ROOT = "/content-gateway/rest/admin";
const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];
const METHODS_AT: Readonly<Record<Place["is"], readonly string[]>> = {
  list: ["GET", "HEAD", "POST", "PUT"],
  record: ["GET", "HEAD", "DELETE"],
  all: ["GET", "HEAD"],
};

interface Answer {
  readonly status: number;
  readonly body?: JsonValue;
  readonly headers?: Readonly<Record<string, string>>;
}

/** The Content Gateway's REST API, where PUT creates and POST updates. */
export function addGatewayApi(root: FastifyInstance, home: Home, gate: Gate): void {
  const handler = async (request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> => {
    const { status, body, headers } = await answer(request, home, gate).catch(refusalOf);
    reply
      .code(status)
      .headers({ "cache-control": "no-store", "x-content-type-options": "nosniff", ...headers });
    if (body === undefined) return reply.send();
    return reply.type("application/json; charset=utf-8").send(JSON.stringify(body));
  };

  root.register(async (app) => {
    leaveBodiesUnread(app);
    for (const url of [ROOT, `${ROOT}/*`]) app.route({ method: METHODS, url, handler });
  });
}

async function answer(request: FastifyRequest, home: Home, gate: Gate): Promise<Answer> {
  const { method } = request;
  const place = placeOf((request.params as { "*"?: string })["*"] ?? "");
  if (!place) return refusal(404, `There is no such path. The API starts at ${ROOT}/products.`);
  const allow = METHODS_AT[place.is];
  if (!allow.includes(method))
    return refusal(405, `This path takes ${allow.join(", ")}.`, { allow: allow.join(", ") });

  // In two steps, since only its body tells whether a POST creates or updates.
  const login = await gate.identify(request);
  const need = (operation: Operation, resource = place.resource): Promise<void> =>
    gate.authorize(login, operation, resource);
  const store = new GatewayStore(home.db, login);

  if (method === "GET" || method === "HEAD") {
    await need("READ");
    return { status: 200, body: await read(store, place) };
  }
  if (place.is === "record") {
    await need("DELETE");
    await store.delete(place.shelf, place.id);
    return { status: 204 };
  }
  const { shelf } = place as Extract<Place, { is: "list" }>;
  const { readRecord } = await import("./read-record.js");
  const { id, fields } = await readRecord(request.raw, shelf.kind);
  if (method === "PUT" || id === undefined) {
    await need("CREATE");
    return { status: 201, body: await store.create(shelf, fields) };
  }
  await need("UPDATE", `${place.resource}${id}/`);
  await store.update(shelf, id, fields);
  return { status: 204 };
}

async function read(store: GatewayStore, place: Place): Promise<JsonValue> {
  if (place.is === "record") return shown(place.shelf, await store.get(place.shelf, place.id));
  const lists = [];
  for (const shelf of place.is === "all" ? place.shelves : [place.shelf])
    lists.push((await store.list(shelf)).map((record) => shown(shelf, record)));
  return lists.flat();
}

function shown({ kind }: Shelf, record: GatewayRecord): GatewayRecord {
  return kind === "product" ? { ...record, latestURL: `/downloads/${record.id}/latest` } : record;
}

function refusalOf(error: unknown): Answer {
  if (error instanceof GatewayRefusal) return refusal(error.status, error.message);
  if (!(error instanceof PulpError)) throw error;
  if (error.data.auth_error_code === "permission_denied") return refusal(403, error.message);
  return refusal(error.status, error.message, refusalHeaders(error));
}

function refusal(status: number, message: string, headers?: Answer["headers"]): Answer {
  return { status, body: { status, message }, headers };
}
