import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Home } from "../depot/home.js";
import { findBlob, findManifest, listReferrers, listTags, type Page } from "../depot/images/records.js";
import { isServed, listImageRepositories } from "../depot/images/served.js";
import { DIGEST, MEDIA } from "../formats/oci/manifest.js";
import { isRepositoryName, isTag, REPOSITORY_FORM } from "../formats/oci/reference.js";
import type { Config } from "../operations/config.js";
import { CACHE, sendBlob } from "./send-file.js";

export const NAMES_PER_PAGE = 10_000;

// A repository's name may hold these words too, so the last one counts.
const RESOURCE = /^(.+)\/(manifests|blobs|referrers|tags(?=\/list$))\/([^/]+)$/;
const SENDERS = { manifests: sendManifest, blobs: sendImageBlob, referrers: sendReferrers, tags: sendTags };

type PullRequest = FastifyRequest<{ Params: { "*"?: string }; Querystring: Record<string, unknown> }>;

interface Visit {
  readonly request: PullRequest;
  readonly reply: FastifyReply;
  readonly home: Home;
  readonly grace: number;
}

interface Pull extends Visit {
  readonly name: string;
  readonly reference: string;
}

/** The pull side of OCI distribution, for the images in the depot. */
export function addImageRoutes(app: FastifyInstance, home: Home, { gracePeriod: grace }: Config): void {
  for (const url of ["/v2", "/v2/*"]) {
    app.route({
      method: ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"],
      url,
      // Here, so that the body of a write is never parsed.
      onRequest(request: PullRequest, reply, done) {
        reply.header("docker-distribution-api-version", "registry/2.0");
        if (request.method === "GET" || request.method === "HEAD") return done();
        const message = "This registry only serves pulls. Publish images with `pubhouse push`.";
        refuse(reply.header("allow", "GET, HEAD"), 405, "UNSUPPORTED", message);
      },
      handler: (request: PullRequest, reply) => answer({ request, reply, home, grace }),
    });
  }
}

async function answer(visit: Visit): Promise<unknown> {
  const { request, reply, home } = visit;
  const path = request.params["*"] ?? "";
  if (path === "") return sendJson(reply, {});
  if (path === "_catalog")
    return sendNames(
      visit,
      path,
      (page) => listImageRepositories(home.db, page),
      (repositories) => ({ repositories }),
    );
  const [, name, kind, reference] = RESOURCE.exec(path) ?? [];
  if (!name || !reference) return refuse(reply, 404, "UNSUPPORTED", "The registry has no such endpoint.");
  if (!isRepositoryName(name))
    return refuse(reply, 400, "NAME_INVALID", `The repository's name is not valid. ${REPOSITORY_FORM}`);
  const needsDigest = kind === "blobs" || kind === "referrers" || reference.includes(":");
  if (needsDigest && !DIGEST.test(reference))
    return refuse(
      reply,
      400,
      "DIGEST_INVALID",
      "A digest is sha256: or sha512:, and lower-case hexadecimal digits.",
    );
  return SENDERS[kind as keyof typeof SENDERS]({ ...visit, name, reference });
}

async function sendManifest(pull: Pull): Promise<unknown> {
  const { reply, home, grace, name, reference } = pull;
  const isDigest = DIGEST.test(reference);
  const row = isDigest || isTag(reference) ? await findManifest(home.db, name, reference) : undefined;
  if (!row || (isDigest && !(await isServed(home.db, name, row.digest, grace))))
    return refuse(reply, 404, "MANIFEST_UNKNOWN", `manifest unknown: ${name} has no ${reference}.`);
  return sendContent(pull, row, row.media_type, isDigest ? CACHE.forever : CACHE.revalidate);
}

async function sendImageBlob(pull: Pull): Promise<unknown> {
  const { reply, home, grace, name, reference } = pull;
  const row = await findBlob(home.db, name, reference);
  if (!row || !(await isServed(home.db, name, reference, grace)))
    return refuse(reply, 404, "BLOB_UNKNOWN", `blob unknown: ${name} has no ${reference}.`);
  return sendContent(pull, row, "application/octet-stream", CACHE.forever);
}

function sendContent(
  { request, reply, home }: Visit,
  { digest, blob, size }: { digest: string; blob: string; size: number },
  type: string,
  cacheControl: string,
): Promise<unknown> {
  const headers = { "cache-control": cacheControl, "docker-content-digest": digest };
  return sendBlob(request, reply, home.blobs, { sha256: blob, size, etag: `"${digest}"`, type, headers });
}

// Never a 404, which would tell a client that the registry lists no referrers.
async function sendReferrers({
  request,
  reply,
  home: { db },
  grace,
  name,
  reference,
}: Pull): Promise<unknown> {
  const types = [request.query.artifactType ?? []].flat().filter(Boolean);
  // A plus sign that was not escaped arrives as a space, which no media type has.
  const wanted = types.map((type) => String(type).replaceAll(" ", "+"));
  const manifests = [];
  for (const referrer of await listReferrers(db, name, reference)) {
    if (wanted.length > 0 && !wanted.includes(referrer.artifactType ?? "")) continue;
    if (await isServed(db, name, referrer.digest, grace)) manifests.push(referrer);
  }
  if (wanted.length > 0) reply.header("oci-filters-applied", "artifactType");
  return sendJson(reply, { schemaVersion: 2, mediaType: MEDIA.ociIndex, manifests }, MEDIA.ociIndex);
}

async function sendTags(pull: Pull): Promise<unknown> {
  const { reply, home, name } = pull;
  if ((await listTags(home.db, name, { limit: 1 })).length === 0)
    return refuse(reply, 404, "NAME_UNKNOWN", `There is no repository ${name}.`);
  return sendNames(
    pull,
    `${name}/tags/list`,
    (page) => listTags(home.db, name, page),
    (tags) => ({ name, tags }),
  );
}

async function sendNames(
  { request, reply }: Visit,
  path: string,
  list: (page: Page) => Promise<string[]>,
  bodyOf: (names: string[]) => object,
): Promise<unknown> {
  const { n = "", last = "" } = request.query;
  if (typeof n !== "string" || !/^\d*$/.test(n) || typeof last !== "string" || last.includes("\0"))
    return refuse(
      reply,
      400,
      "PAGINATION_NUMBER_INVALID",
      "Give n as a whole number and last as a name, once each.",
    );
  const size = n === "" ? NAMES_PER_PAGE : Math.min(Number(n), NAMES_PER_PAGE);
  const found = await list({ after: last, limit: size + 1 });
  const names = found.slice(0, size);
  if (size > 0 && found.length > size)
    reply.header(
      "link",
      `</v2/${path}?n=${size}&last=${encodeURIComponent(names.at(-1) ?? "")}>; rel="next"`,
    );
  return sendJson(reply, bodyOf(names));
}

function refuse(reply: FastifyReply, status: number, code: string, message: string): FastifyReply {
  return sendJson(reply.code(status), { errors: [{ code, message }] });
}

// As bytes, or fastify would add a charset to the type, which some clients compare whole.
function sendJson(reply: FastifyReply, body: object, type = "application/json"): FastifyReply {
  return reply
    .headers({ "cache-control": CACHE.revalidate, "content-type": type, "x-content-type-options": "nosniff" })
    .send(Buffer.from(JSON.stringify(body)));
}
