import * as z from "zod";
import { MAX_BUNDLED_FILES } from "../../formats/hub/bundle.js";
import { lackingBlobs, receiveBundle } from "../../operations/hub/uploads.js";
import { type HubRoute, route } from "./route.js";

const checksums = z.array(z.string().regex(/^[0-9a-f]{64}$/)).max(MAX_BUNDLED_FILES);

export const UPLOAD_ROUTES: readonly HubRoute[] = [
  route({
    name: "findMissing",
    method: "POST",
    path: "/uploads/missing",
    summary: "Which of these files the caller must send. The others are kept for a day.",
    body: z.strictObject({ sha256: checksums }),
    maxBodyBytes: 1024 * 1024,
    answer: z.object({ missing: checksums }),
    handle: async ({ hub, actor, body }) => ({ missing: await lackingBlobs(hub, actor, body.sha256) }),
  }),
  route({
    name: "uploadFiles",
    method: "POST",
    path: "/uploads",
    summary: "Takes files, each as the line `SHA256 SIZE` and then its bytes. They are kept for a day.",
    body: "bytes",
    answer: z.object({ files: z.int(), bytes: z.int() }),
    // Leaving the body unfinished must not cut the connection, or a refusal could not be sent.
    handle: ({ hub, actor, request }) =>
      receiveBundle(hub, actor, request.raw.iterator({ destroyOnReturn: false })),
  }),
];
