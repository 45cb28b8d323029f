import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { listYumRoots, readDistributors, type Tree } from "../depot/distributors.js";
import type { Home } from "../depot/home.js";
import { renderListings } from "../depot/listings.js";
import { findByOrigin, findPublished, listDirectory } from "../depot/published.js";
import { renderRepoFile } from "../depot/repo-file.js";
import { parseBaseUrl } from "../operations/base-url.js";
import type { Config } from "../operations/config.js";
import { renderDirectoryPage } from "../web/directory-page.js";
import { sendPage, sendText } from "./replies.js";
import { CACHE, sendFile } from "./send-file.js";

export const ENTRIES_PER_PAGE = 5000;

const ALWAYS_LISTED = ["", "repos/", "isos/"];

type PathRequest = FastifyRequest<{ Params: { "*": string }; Querystring: { from?: unknown } }>;

/** Published trees. A path is only ever a key into the database, and never reaches the file system. */
export function addContentRoutes(app: FastifyInstance, home: Home, config: Config): void {
  const method = ["GET", "HEAD"];
  app.route({ method, url: "/pulp", handler: (_request, reply) => reply.redirect("pulp/", 302) });
  app.route({
    method,
    url: "/pulp/*",
    async handler(request: PathRequest, reply) {
      const path = request.params["*"];
      if (path === "" || path.endsWith("/")) return sendDirectory(request, reply, home, config);
      const file = await findPublished(home.db, path, config.gracePeriod);
      if (file) return sendFile(request, reply, home.blobs, file, cacheControlOf(path));

      const text = await madeToOrder(request, home, config);
      if (text !== undefined) return sendText(reply, text);
      const isDirectory =
        ALWAYS_LISTED.includes(`${path}/`) || (await listDirectory(home.db, `${path}/`, "", 1)).length > 0;
      if (!isDirectory) return reply.callNotFound();
      return reply.redirect(`${encodeURIComponent(path.slice(path.lastIndexOf("/") + 1))}/`, 302);
    },
  });
  app.route({
    method,
    url: "/content/origin/*",
    async handler(request: PathRequest, reply) {
      const path = request.params["*"];
      const file = await findByOrigin(home.db, path);
      if (!file) return reply.callNotFound();
      return sendFile(
        request,
        reply,
        home.blobs,
        file,
        path.startsWith("files/") ? CACHE.forever : CACHE.briefly,
      );
    },
  });
}

function cacheControlOf(path: string): string {
  if (!path.startsWith("repos/")) return CACHE.revalidate;
  if (/\/repodata\/[0-9a-f]{64}-[^/]+$/.test(path)) return CACHE.forever;
  return path.endsWith(".rpm") ? CACHE.briefly : CACHE.revalidate;
}

async function sendDirectory(
  request: PathRequest,
  reply: FastifyReply,
  home: Home,
  config: Config,
): Promise<unknown> {
  const path = request.params["*"];
  const from = typeof request.query.from === "string" ? request.query.from : "";
  const found =
    path === ""
      ? [{ name: "isos/" }, { name: "repos/" }]
      : await listDirectory(home.db, path, from, ENTRIES_PER_PAGE + 1);
  if (found.length === 0 && !ALWAYS_LISTED.includes(path)) return reply.callNotFound();

  const tree = await yumTreeAt(home, path);
  const repoFile = tree && `${tree.repository}.repo`;
  const view = {
    path: `/pulp/${path}`,
    entries: [...found.slice(0, ENTRIES_PER_PAGE), ...(repoFile ? [{ name: repoFile }] : [])],
    next: found[ENTRIES_PER_PAGE]?.name,
    repoFileUrl: repoFile && `${baseUrlOf(request, config)}/pulp/${path}${repoFile}`,
  };
  return sendPage(reply, renderDirectoryPage(view));
}

/** The text files that depend on the server's address, or on which repositories there are. */
async function madeToOrder(request: PathRequest, home: Home, config: Config): Promise<string | undefined> {
  const path = request.params["*"];
  const directory = path.slice(0, path.lastIndexOf("/") + 1);
  const name = path.slice(directory.length);
  if (name === "listing")
    return renderListings((await listYumRoots(home.db)).map(({ root }) => root)).get(path);
  const tree = name.endsWith(".repo") ? await yumTreeAt(home, directory) : undefined;
  // config.repo is Pulp 3's name for it.
  if (!tree || (name !== `${tree.repository}.repo` && name !== "config.repo")) return undefined;
  return renderRepoFile(tree, baseUrlOf(request, config));
}

async function yumTreeAt({ db }: Home, root: string): Promise<Tree | undefined> {
  const owners = (await listYumRoots(db))
    .filter((tree) => tree.root === root)
    .map(({ repository }) => repository);
  return (await readDistributors(db, owners)).find(({ tree }) => tree?.root === root)?.tree;
}

function baseUrlOf(request: FastifyRequest, { publicUrl }: Config): string {
  // The Host header is the client's text, and ends up in a config file and a shell command.
  const asked = /^[\w.:[\]-]+$/.test(request.host)
    ? parseBaseUrl(`${request.protocol}://${request.host}`)
    : undefined;
  return publicUrl ?? asked ?? request.server.listeningOrigin;
}
