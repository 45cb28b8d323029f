import { randomBytes } from "node:crypto";
import type { IncomingMessage, RequestListener } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { certify, serverIdentity } from "../access/support.js";
import { writeTree } from "./files.js";
import { listen } from "./loopback.js";

const FIELDS = ["manifest_digest", "reference", "repository", "sig_key_id", "signature_data"] as const;

export type StoredSignature = Record<(typeof FIELDS)[number] | "_id", string>;
export type PyxisRequest = { method: string; url: URL; body: string };
/** A status refuses the request. `cut` drops it unanswered, and `lost` does so after carrying it out. */
export type PyxisFault = number | "cut" | "lost" | { status: number; body: unknown } | undefined;
type Reply = [status: number, body?: unknown];

/** Pyxis, as far as publishing uses it. Tests change its fields as they go. */
export class PyxisDouble {
  /** Fit for `images.pyxis`. */
  settings: { url: string; certificate?: string; certificateKey?: string; ca?: string } = { url: "" };
  /** By name. One with `partner` is filed under the second registry. */
  repositories: Record<string, { release_categories?: string[]; fbc_opt_in?: boolean; partner?: boolean }> =
    {};
  /** The OpenShift versions that have an index, without the `v`. */
  versions = ["4.14", "4.15", "4.16"];
  /** If set, other organisations have no index. */
  organization: string | undefined;
  signatures: StoredSignature[] = [];
  listsSignatureData = false;
  pageSize = 2;
  requests: PyxisRequest[] = [];
  fault: (request: PyxisRequest) => PyxisFault | Promise<PyxisFault> = () => undefined;

  get url() {
    return this.settings.url;
  }

  readonly handle: RequestListener = async (incoming, response) => {
    const request = await read(incoming);
    this.requests.push(request);
    const fault = await this.fault(request);
    if (fault === "lost") this.answer(request);
    if (typeof fault === "string") return void response.destroy();
    const [status, body]: Reply =
      typeof fault === "object"
        ? [fault.status, fault.body]
        : fault
          ? refusal(fault, "Injected")
          : this.answer(request);
    response.writeHead(status, { "content-type": "application/json", "retry-after": "0" });
    response.end(JSON.stringify(body));
  };

  private answer({ method, url, body }: PyxisRequest): Reply {
    const route = `${method} ${url.pathname}`;
    const [, registry, name] =
      /^GET \/v1\/repositories\/registry\/([^/]+)\/repository\/(.+)$/.exec(route) ?? [];
    if (registry && name) return this.repository(registry, decodeURIComponent(name));
    if (route === "GET /v1/operators/indices") return this.indices(url.searchParams);
    if (route === "GET /v1/signatures") return this.search(url.searchParams);
    if (route === "POST /v1/signatures") return this.add(JSON.parse(body));
    const at = this.signatures.findIndex(({ _id }) => route === `DELETE /v1/signatures/id/${_id}`);
    if (at < 0) return refusal(404, "Not found");
    this.signatures.splice(at, 1);
    return [204];
  }

  private repository(registry: string, name: string): Reply {
    if (!Object.hasOwn(this.repositories, name)) return refusal(404, "No such repository");
    const { partner, ...record } = this.repositories[name] ?? {};
    const isHere = registry === `registry.${partner ? "connect" : "access"}.redhat.com`;
    return isHere ? [200, { registry, repository: name, ...record }] : refusal(404, "No such repository");
  }

  private indices(query: URLSearchParams): Reply {
    const label = (query.get("ocp_versions_range") ?? "").replace(/^(v4\.5,v4\.6|v4\.6,v4\.5)$/, "v4.5");
    const [, exact, from, to] = /^(=)?v(\d+\.\d+)(?:-v(\d+\.\d+))?$/.exec(label) ?? [];
    if (!from) return refusal(400, "Invalid ocp_versions_range");
    const order = (a: string, b: string) => a.localeCompare(b, "en", { numeric: true });
    const last = exact ? from : to;
    const isOurs = !this.organization || this.organization === query.get("organization");
    const versions = this.versions.filter(
      (one) => isOurs && order(one, from) >= 0 && (!last || order(one, last) <= 0),
    );
    return this.page(
      query,
      versions.map((ocp_version) => ({ ocp_version })),
    );
  }

  private search(query: URLSearchParams): Reply {
    const filter = query.get("filter") ?? "";
    const clauses = [
      ...filter.matchAll(/(manifest_digest|reference)=in=\(((?:"(?:\\.|[^"\\])*"|[^"();])+)\)/g),
    ];
    if (clauses.map(([whole]) => whole).join(",") !== filter) return refusal(400, "Invalid filter");
    const lists = clauses.map(([, field, list = ""]) => ({
      field: field as keyof StoredSignature,
      values: [...list.matchAll(/"((?:\\.|[^"\\])*)"|[^,]+/g)].map(
        ([bare, quoted]) => quoted?.replace(/\\(.)/g, "$1") ?? bare,
      ),
    }));
    if (lists.some(({ field, values }) => field === "manifest_digest" && values.length > 50))
      return refusal(414, "Too many digests");
    const found = this.signatures.filter(
      (one) => !filter || lists.some(({ field, values }) => values.includes(one[field])),
    );
    return this.page(
      query,
      found.map((one) => (this.listsSignatureData ? one : { ...one, signature_data: undefined })),
    );
  }

  private add(given: StoredSignature): Reply {
    if (
      Object.keys(given).length !== FIELDS.length ||
      FIELDS.some((field) => typeof given[field] !== "string")
    )
      return refusal(400, "Invalid signature");
    if (
      this.signatures.some((one) =>
        FIELDS.every((field) => field === "signature_data" || one[field] === given[field]),
      )
    )
      return refusal(409, "Duplicate signature");
    const record = { ...given, _id: randomBytes(12).toString("hex") };
    this.signatures.push(record);
    return [201, record];
  }

  private page(query: URLSearchParams, all: unknown[]): Reply {
    const [page, page_size] = [Number(query.get("page")), this.pageSize];
    return [
      200,
      { data: all.slice(page * page_size, (page + 1) * page_size), page, page_size, total: all.length },
    ];
  }
}

/** Serves until the test ends. With `tls`, it wants the client certificate that its `settings` name. */
export async function startPyxis({ tls = false, ...fields }: Partial<PyxisDouble> & { tls?: boolean } = {}) {
  const pyxis = Object.assign(new PyxisDouble(), fields);
  pyxis.settings = tls ? await listenWithTls(pyxis.handle) : { url: await listen(pyxis.handle) };
  return pyxis;
}

async function listenWithTls(handler: RequestListener) {
  const [own, authority] = [serverIdentity(), certify("clients", "authority")];
  const client = certify("publisher", "client", authority);
  const dir = writeTree({ "client.crt": client.cert, "client.key": client.key, "ca.pem": own.cert });
  const server = createServer({ ...own, ca: authority.cert, requestCert: true }, handler);
  await new Promise<void>((ready) => server.listen(0, "127.0.0.1", ready));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return {
    url: `https://127.0.0.1:${(server.address() as AddressInfo).port}`,
    certificate: join(dir, "client.crt"),
    certificateKey: join(dir, "client.key"),
    ca: join(dir, "ca.pem"),
  };
}

async function read(incoming: IncomingMessage): Promise<PyxisRequest> {
  const body = await text(incoming).catch(() => "{}");
  return { method: incoming.method ?? "", url: new URL(incoming.url ?? "", "http://127.0.0.1"), body };
}

function refusal(status: number, detail: string): Reply {
  return [status, { status, detail }];
}
