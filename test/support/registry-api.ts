import { randomUUID } from "node:crypto";
import {
  blobsOf,
  digestOf,
  isSchema1,
  type Manifest,
  MEDIA,
  parseManifest,
  referrerDescriptor,
} from "../../src/formats/oci/manifest.js";
import type { SeenRequest, TestRegistry } from "./registry.js";

export interface Stored {
  blobs: Map<string, Buffer>;
  manifests: Map<string, Manifest>;
  tags: Map<string, string>;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body?: string | Buffer;
}

interface Call extends SeenRequest {
  registry: TestRegistry;
  name: string;
  reference: string;
}

const NO_ROUTE = { status: 404, body: "404 page not found\n" };

export function json(value: unknown, headers: Record<string, string> = {}): Reply {
  return {
    status: 200,
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(value),
  };
}

export function refusal(
  status: number,
  code: string,
  message = code.toLowerCase().replaceAll("_", " "),
): Reply {
  return { ...json({ errors: [{ code, message }] }), status };
}

export function routeOf(path: string) {
  const [, name, kind = "", reference = ""] =
    /^\/v2\/(.+?)\/(manifests|blobs\/uploads|blobs|tags|referrers)\/([^/]*)$/.exec(path) ?? [];
  return name === undefined ? undefined : { name, kind, reference };
}

/** The distribution API and Quay's own, for a request that has passed the gate. */
export function answer(registry: TestRegistry, request: SeenRequest): Reply {
  if (request.path === "/v2/") return json({});
  if (request.path.startsWith("/api/")) return quayApi(registry, request);
  const route = routeOf(request.path);
  const handler = route && HANDLERS[`${request.method.replace("HEAD", "GET")} ${route.kind}`];
  return handler ? handler({ ...request, ...route, registry }) : NO_ROUTE;
}

const HANDLERS: Record<string, (call: Call) => Reply> = {
  "GET manifests"(call) {
    const stored = call.registry.manifest(call.name, call.reference);
    const manifest = stored && served(call, stored);
    if (!manifest) return refusal(404, "MANIFEST_UNKNOWN");
    const headers = { "content-type": manifest.mediaType, "docker-content-digest": manifest.digest };
    return { status: 200, headers, body: manifest.bytes };
  },

  "PUT manifests"({ registry, name, reference, headers, body }) {
    const digest = reference.includes(":") ? reference : undefined;
    let manifest: Manifest;
    try {
      manifest = parseManifest(body, name, { mediaType: headers["content-type"], digest });
    } catch {
      return refusal(400, "MANIFEST_INVALID");
    }
    if (manifest.mediaType !== headers["content-type"]) return refusal(400, "MANIFEST_INVALID");
    const isWhole =
      blobsOf(manifest).every(({ digest }) => registry.blob(name, digest)) &&
      manifest.children.every(({ digest }) => registry.manifest(name, digest));
    if (!isWhole) return refusal(400, "MANIFEST_BLOB_UNKNOWN");
    const { manifests, tags } = registry.repository(name);
    manifests.set(manifest.digest, manifest);
    if (!digest) tags.set(reference, manifest.digest);
    const subject = registry.options.referrers === false ? undefined : manifest.subject?.digest;
    return {
      status: 201,
      headers: { "docker-content-digest": manifest.digest, ...(subject && { "oci-subject": subject }) },
    };
  },

  "DELETE manifests"({ registry, name, reference }) {
    const { deletes = "tag" } = registry.options;
    if (deletes === "forbidden") return refusal(405, "UNSUPPORTED");
    if (deletes === "digest" && !reference.includes(":")) return refusal(400, "DIGEST_INVALID");
    if (!registry.manifest(name, reference)) return refusal(404, "MANIFEST_UNKNOWN");
    const { manifests, tags } = registry.repository(name);
    manifests.delete(reference);
    for (const [tag, digest] of tags) if (tag === reference || digest === reference) tags.delete(tag);
    return { status: 202 };
  },

  "GET blobs"({ registry, name, reference }) {
    const body = registry.blob(name, reference);
    return body
      ? { status: 200, headers: { "docker-content-digest": reference }, body }
      : refusal(404, "BLOB_UNKNOWN");
  },

  "POST blobs/uploads"({ registry, name, query }) {
    const digest = query.get("mount") ?? "";
    const mounted = registry.options.mounts !== false && registry.blob(query.get("from") ?? "", digest);
    if (mounted) return storeBlob(registry, name, digest, mounted);
    const id = randomUUID();
    registry.uploads.set(id, Buffer.of());
    return { status: 202, headers: { location: `/v2/${name}/blobs/uploads/${id}?_state=a%3D` } };
  },

  "PATCH blobs/uploads"({ registry, reference, path, body }) {
    const start = registry.uploads.get(reference);
    if (!start) return refusal(404, "BLOB_UPLOAD_UNKNOWN");
    registry.uploads.set(reference, Buffer.concat([start, body]));
    return { status: 202, headers: { location: `${path}?_state=a%3D` } };
  },

  "PUT blobs/uploads"({ registry, name, reference, query, body }) {
    const start = registry.uploads.get(reference);
    if (!start || query.get("_state") !== "a=") return refusal(404, "BLOB_UPLOAD_UNKNOWN");
    registry.uploads.delete(reference);
    const [digest, bytes] = [query.get("digest") ?? "sha256:", Buffer.concat([start, body])];
    if (digestOf(bytes, digest) !== digest) return refusal(400, "DIGEST_INVALID");
    return storeBlob(registry, name, digest, bytes);
  },

  "GET tags"(call) {
    const tags = call.registry.repositories.get(call.name)?.tags;
    if (!tags) return refusal(404, "NAME_UNKNOWN");
    const { items, link } = page(call, [...tags.keys()]);
    return json({ name: call.name, tags: items.length > 0 ? items : null }, link);
  },

  "GET referrers"(call) {
    const { registry, name, reference } = call;
    if (registry.options.referrers === false) return NO_ROUTE;
    if (registry.options.quayToken && !registry.manifest(name, reference))
      return registry.repositories.has(name)
        ? refusal(400, "MANIFEST_INVALID")
        : refusal(404, "NAME_UNKNOWN");
    const all = [...(registry.repositories.get(name)?.manifests.values() ?? [])];
    const { items, link } = page(
      call,
      all.filter(({ subject }) => subject?.digest === reference),
    );
    const index = { schemaVersion: 2, mediaType: MEDIA.ociIndex, manifests: items.map(referrerDescriptor) };
    return json(index, { "content-type": MEDIA.ociIndex, ...link });
  },
};

function storeBlob(registry: TestRegistry, name: string, digest: string, bytes: Buffer): Reply {
  registry.repository(name).blobs.set(digest, bytes);
  return {
    status: 201,
    headers: { location: `/v2/${name}/blobs/${digest}`, "docker-content-digest": digest },
  };
}

function page<T>({ registry, path, query }: Call, all: T[]) {
  const start = Number(atob(query.get("cursor") ?? ""));
  const end = start + (registry.options.pageSize ?? all.length);
  const next = `<${path}?cursor=${encodeURIComponent(btoa(String(end)))}>; rel="next"`;
  return { items: all.slice(start, end), link: end < all.length ? { link: next } : undefined };
}

/** As distribution 2.8 treats a client that does not accept the type of a tag. */
function served(
  call: Call,
  manifest: Manifest,
): Pick<Manifest, "mediaType" | "digest" | "bytes"> | undefined {
  const { registry, name, reference, headers } = call;
  const accept = headers.accept ?? "";
  if (accept.includes(manifest.mediaType) || isSchema1(manifest) || reference.includes(":")) return manifest;
  if (!registry.options.converts) return manifest;
  if (manifest.mediaType === MEDIA.dockerList) {
    const entry = manifest.children.find(({ platform }) => platform?.architecture === "amd64");
    const child = entry && registry.manifest(name, entry.digest);
    return child && served(call, child);
  }
  if (manifest.mediaType !== MEDIA.dockerManifest) return undefined;
  const payload = { schemaVersion: 1, name, tag: reference, history: [manifest.digest] };
  const bytes = Buffer.from(JSON.stringify({ ...payload, signatures: [{ signature: randomUUID() }] }));
  return { mediaType: MEDIA.signedSchema1, digest: digestOf(JSON.stringify(payload)), bytes };
}

function quayApi(registry: TestRegistry, { method, path, headers }: SeenRequest): Reply {
  const { quayToken } = registry.options;
  const [, name, tag] = /^\/api\/v1\/repository\/(.+?)(?:\/tag\/([^/]+))?$/.exec(path) ?? [];
  if (!quayToken || name === undefined || method !== "DELETE") return NO_ROUTE;
  if (headers.authorization !== `Bearer ${quayToken}`)
    return { ...json({ error_message: "Invalid token" }), status: 401 };
  const { repositories } = registry;
  const wasThere = tag === undefined ? repositories.delete(name) : repositories.get(name)?.tags.delete(tag);
  return wasThere ? { status: 204 } : { ...json({ error_message: "Not Found" }), status: 404 };
}
