import * as z from "zod";

export const tokenRequestSchema = z.strictObject({
  name: z.string().describe("What the token is for, in up to 200 characters."),
  targets: z
    .array(z.string().min(1).max(4096))
    .min(1)
    .max(100)
    .optional()
    .describe("It is good only for these. Default: all of the account's."),
  expiresAt: z.iso.datetime({ offset: true }).optional().describe("Default: never."),
});

export const tokenSchema = z.object({
  id: z.string(),
  login: z.string(),
  name: z.string(),
  targets: z.array(z.string()).nullable(),
  createdAt: z.string(),
  expiresAt: z.string().nullable(),
  lastUsedAt: z.string().nullable().describe("To the minute."),
});

export const newTokenSchema = tokenSchema.extend({
  token: z.string().describe("The secret itself. It is never shown again."),
});

export type TokenRequest = z.output<typeof tokenRequestSchema>;
export type Token = z.output<typeof tokenSchema>;
export type NewToken = z.output<typeof newTokenSchema>;
