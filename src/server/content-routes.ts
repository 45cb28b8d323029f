import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { listYumRoots, readDistributors, type Tree } from "../depot/distributors.js";
import { Listing } from "../depot/gateway/listing.js";
import type { Home } from "../depot/home.js";
import { summarizeImages } from "../depot/images/served.js";
import { renderListings } from "../depot/listings.js";
import { type Protection, protectionAt } from "../depot/protection.js";
import {
  type DirectoryEntry,
  findByOrigin,
  findPublished,
  listDirectory,
  type PublishedFile,
} from "../depot/published.js";
import { renderRepoFile } from "../depot/repo-file.js";
import { listRepositories } from "../depot/repositories.js";
import type { OnDemand } from "../depot/sync/on-demand.js";
import type { Config } from "../operations/config.js";
import { compareText } from "../task/collections.js";
import { renderDirectoryPage } from "../web/directory-page.js";
import { renderFrontPage } from "../web/front-page.js";
import type { Gate } from "./access/gate.js";
import { PRIVATE, Visitor } from "./access/visitor.js";
import { baseUrlOf } from "./base-url.js";
import { HotFiles } from "./hot-files.js";
import { sessionOf } from "./pages/session.js";
import { sendPage, sendText } from "./replies.js";
import { CACHE, sendFile } from "./send-file.js";

export const ENTRIES_PER_PAGE = 5000;

const ALWAYS_LISTED = ["", "repos/", "isos/"];

interface PathRoute {
  Params: { "*": string };
  Querystring: { from?: unknown; download?: unknown };
}

type PathRequest = FastifyRequest<PathRoute>;

const PROTECTED_HINT =
  "# This repository is protected. Set sslclientcert and sslclientkey, or username and password.\n";

interface Visit {
  readonly request: PathRequest;
  readonly reply: FastifyReply;
  readonly home: Home;
  readonly config: Config;
  readonly onDemand: OnDemand;
  readonly visitor: Visitor;
  readonly path: string;
  /** Lets the reply be kept for the next who asks. */
  offer(): void;
}

/** Published trees. A path is only ever a key into the database, and never reaches the file system. */
export function addContentRoutes(
  app: FastifyInstance,
  home: Home,
  config: Config,
  gate: Gate,
  onDemand: OnDemand,
): void {
  const hot = new HotFiles(home);
  const serve = (url: string, send: (visit: Visit) => unknown): void => {
    app.route<PathRoute>({
      method: ["GET", "HEAD"],
      url,
      onSend(request, reply, body, done) {
        hot.notice(request, reply, body);
        done(null, body);
      },
      handler: (request: PathRequest, reply) =>
        hot.answer(request, reply, (offer) => {
          const visitor = new Visitor(home.db, gate, request, reply);
          return send({
            request,
            reply,
            home,
            config,
            onDemand,
            visitor,
            offer,
            path: request.params["*"] ?? "",
          });
        }),
    });
  };
  serve("/", sendFrontPage);
  serve("/pulp", ({ reply }) => reply.redirect("pulp/", 302));
  serve("/pulp/*", sendPublished);
  serve("/content/origin/*", sendByOrigin);
}

async function sendFrontPage({ request, reply, home, config, visitor }: Visit): Promise<unknown> {
  reply.header("vary", "cookie");
  if (await sessionOf(home.db, request))
    return reply.header("cache-control", "no-store").redirect("hub/releases", 302);
  const visible = new Set(await visitor.visibleRoots(""));
  const trees = (await listRepositories(home.db)).flatMap((repository) => repository.trees);
  const shown = trees.filter(({ root }) => visible.has(root));
  const images = { base: new URL(baseUrlOf(request, config)), repositories: await summarizeImages(home.db) };
  const products = (await new Listing(home.db).products()).length;
  return sendPage(reply, renderFrontPage(shown, shown.length < trees.length, images, products));
}

async function sendPublished(visit: Visit): Promise<unknown> {
  const { reply, home, config, visitor, path } = visit;
  // Before any look at the files, so that a stranger cannot tell which there are.
  const protection = await protectionAt(home.db, path);
  if (!(await visitor.mayRead(protection))) return visitor.refuse();

  if (path === "" || path.endsWith("/")) return sendDirectory(visit);
  const file = await findPublished(home.db, path, config.gracePeriod);
  // A superseded file goes by the clock, with no change in the database.
  if (file?.isCurrent && !protection) visit.offer();
  if (file) return sendContent(visit, file, protection ? PRIVATE : cacheControlOf(path));

  const text = await madeToOrder(visit, protection);
  if (text !== undefined) return sendText(reply, text);
  const isDirectory =
    ALWAYS_LISTED.includes(`${path}/`) || (await listDirectory(home.db, `${path}/`, "", 1)).length > 0;
  if (!isDirectory) return reply.callNotFound();
  return reply.redirect(`${encodeURIComponent(path.slice(path.lastIndexOf("/") + 1))}/`, 302);
}

/** A file is open if any repository has it in the open. */
async function sendByOrigin(visit: Visit): Promise<unknown> {
  const { reply, home, visitor, path } = visit;
  const guarded: [PublishedFile, Protection][] = [];
  for await (const file of findByOrigin(home.db, path)) {
    const protection = await protectionAt(home.db, file.path);
    if (!protection)
      return sendContent(visit, file, path.startsWith("files/") ? CACHE.forever : CACHE.briefly);
    guarded.push([file, protection]);
  }
  for (const [file, protection] of guarded)
    if (await visitor.mayRead(protection)) return sendContent(visit, file, PRIVATE);
  return guarded.length > 0 ? visitor.refuse() : reply.callNotFound();
}

function sendContent(
  { request, reply, onDemand }: Visit,
  file: PublishedFile,
  cacheControl: string,
): Promise<unknown> {
  if (request.query.download !== undefined) reply.header("content-disposition", "attachment");
  return sendFile(request, reply, onDemand, file, cacheControl);
}

function cacheControlOf(path: string): string {
  if (!path.startsWith("repos/")) return CACHE.revalidate;
  if (/\/repodata\/[0-9a-f]{64}-[^/]+$/.test(path)) return CACHE.forever;
  return path.endsWith(".rpm") ? CACHE.briefly : CACHE.revalidate;
}

async function sendDirectory({ request, reply, home, config, visitor, path }: Visit): Promise<unknown> {
  const from = typeof request.query.from === "string" ? request.query.from : "";
  const found = await listVisible(home, visitor, path, from);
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

/** A page's entries, and the first of the next. Above the trees, only those that lead to a visible one. */
async function listVisible(
  { db }: Home,
  visitor: Visitor,
  path: string,
  from: string,
): Promise<DirectoryEntry[]> {
  if (path === "") return [{ name: "isos/" }, { name: "repos/" }];
  const roots = await visitor.visibleRoots(path);
  if (!roots) return listDirectory(db, path, from, ENTRIES_PER_PAGE + 1);
  const names = new Set(roots.map((root) => root.slice(path.length, root.indexOf("/", path.length) + 1)));
  return [...names]
    .filter((name) => compareText(name, from) >= 0)
    .sort(compareText)
    .map((name) => ({ name }));
}

/** The text files that depend on the server's address, or on which repositories there are. */
async function madeToOrder(
  { request, home, config, visitor, path }: Visit,
  protection: Protection | undefined,
): Promise<string | undefined> {
  const directory = path.slice(0, path.lastIndexOf("/") + 1);
  const name = path.slice(directory.length);
  if (name === "listing" && path.startsWith("repos/"))
    return renderListings((await visitor.visibleRoots(directory)) ?? []).get(path);
  const tree = name.endsWith(".repo") ? await yumTreeAt(home, directory) : undefined;
  // config.repo is Pulp 3's name for it.
  if (!tree || (name !== `${tree.repository}.repo` && name !== "config.repo")) return undefined;
  return renderRepoFile(tree, baseUrlOf(request, config)) + (protection ? PROTECTED_HINT : "");
}

async function yumTreeAt({ db }: Home, root: string): Promise<Tree | undefined> {
  const owners = (await listYumRoots(db))
    .filter((tree) => tree.root === root)
    .map(({ repository }) => repository);
  return (await readDistributors(db, owners)).find(({ tree }) => tree?.root === root)?.tree;
}
