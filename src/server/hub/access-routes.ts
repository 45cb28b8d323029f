import * as z from "zod";
import { auditEntrySchema } from "../../formats/hub/audit-entry.js";
import { newTokenSchema, tokenRequestSchema, tokenSchema } from "../../formats/hub/token.js";
import { readAudit } from "../../operations/hub/audit.js";
import { createOwnToken, listOwnTokens, revokeOwnToken } from "../../operations/hub/tokens.js";
import { type HubRoute, pageSize, route } from "./route.js";

const name = z
  .string()
  .max(4096)
  .regex(/^\P{Cc}*$/u)
  .optional();

export const ACCESS_ROUTES: readonly HubRoute[] = [
  route({
    name: "listTokens",
    method: "GET",
    path: "/tokens",
    summary: "List the caller's own API tokens.",
    answer: z.array(tokenSchema),
    handle: ({ hub, actor }) => listOwnTokens(hub, actor),
  }),
  route({
    name: "createToken",
    method: "POST",
    path: "/tokens",
    summary: "Make an API token for the caller's account. A token cannot do this.",
    body: tokenRequestSchema,
    status: 201,
    answer: newTokenSchema,
    handle: ({ hub, actor, body }) => createOwnToken(hub, actor, body),
  }),
  route({
    name: "revokeToken",
    method: "DELETE",
    path: "/tokens/{id}",
    summary: "Revoke one of the caller's API tokens. A token can revoke only itself.",
    answer: "nothing",
    handle: async ({ hub, actor, param }) => void (await revokeOwnToken(hub, actor, param("id"))),
  }),
  route({
    name: "listAuditEvents",
    method: "GET",
    path: "/audit",
    summary: "Read the audit trail, newest first, as far as the caller may view it.",
    query: z.strictObject({
      actor: name,
      action: name.describe("An action, or a family such as `job.*`."),
      target: name,
      before: z.coerce.number().int().min(1).optional().describe("The last number of the page before."),
      limit: pageSize(50),
    }),
    answer: z.array(auditEntrySchema),
    handle: ({ hub, actor, query }) => readAudit(hub, actor, query),
  }),
];
