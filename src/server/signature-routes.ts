import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Home } from "../depot/home.js";
import { signedMessages } from "../depot/image-signatures.js";
import { digestOf, hexOf } from "../formats/oci/manifest.js";

type PathRequest = FastifyRequest<{ Params: { "*": string } }>;

const LOOKASIDE_PATH = /^([^@]+)@(sha256|sha512)=([0-9a-f]+)\/signature-([1-9]\d*)$/;
const EXTENSION_PATH = /^(.+)\/signatures\/((?:sha256|sha512):[0-9a-f]+)$/;

// A signature's number changes as others come and go.
const HEADERS = { "cache-control": "no-cache", "x-content-type-options": "nosniff" };

/** The images' OpenPGP signatures: as a lookaside for any registry, and by the extension for the embedded one. */
export function addSignatureRoutes(app: FastifyInstance, { db }: Home): void {
  const serve = (url: string, send: (path: string, reply: FastifyReply) => Promise<unknown>): void => {
    app.route({
      method: ["GET", "HEAD"],
      url,
      handler: (request: PathRequest, reply) => send(request.params["*"], reply),
    });
  };

  // Clients learn of the extension from the registry's first reply.
  app.addHook("onRequest", (request, reply, done) => {
    if (request.url === "/v2/") reply.header("x-registry-supports-signatures", "1");
    done();
  });

  serve("/signatures/*", async (path, reply) => {
    const [, name, algorithm, hex, number] = LOOKASIDE_PATH.exec(path) ?? [];
    const messages = name ? await signedMessages(db, "path", name, `${algorithm}:${hex}`) : [];
    const message = messages[Number(number) - 1];
    if (!message) return reply.callNotFound();
    return reply.headers(HEADERS).type("application/octet-stream").send(message);
  });

  serve("/extensions/v2/*", async (path, reply) => {
    const [, name, digest] = EXTENSION_PATH.exec(path) ?? [];
    if (!name || !digest) return reply.callNotFound();
    const signatures = (await signedMessages(db, "repository", name, digest)).map((message) => ({
      schemaVersion: 2,
      name: `${digest}@${hexOf(digestOf(message)).slice(0, 32)}`,
      type: "atomic",
      content: message.toString("base64"),
    }));
    return reply.headers(HEADERS).send({ signatures });
  });
}
