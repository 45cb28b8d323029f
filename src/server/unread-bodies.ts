import type { FastifyInstance } from "fastify";

/** Clients send any content type or none, and a body is read only once its sender has been admitted. */
export function leaveBodiesUnread(app: FastifyInstance): void {
  app.addHook("onRequest", (request, _reply, done) => {
    delete request.raw.headers["content-type"];
    done();
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", (_request, _payload, done) => done(null));
}
