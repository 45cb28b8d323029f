// Aria leaves out, or sets to null, much that its schema requires. Only what cannot be done without is demanded.
import { z } from "zod";
import type { Entry } from "../../formats/mappings/mapping.js";
import type { FabricImage } from "./aria.js";

const id = z.string().min(1);
const text = z
  .string()
  .nullish()
  .transform((value) => value || undefined);
const link = z.object({ href: text, hrefs: listOf(z.string()) }).nullish();
const links = z.object({ region: link, regions: link, "cloud-account": link }).nullish();

export const accountReply = z
  .object({
    id,
    name: text,
    cloudAccountType: text,
    orgId: text,
    tags: listOf(z.object({ key: z.string(), value: text })),
    enabledRegions: listOf(z.object({ id: text })),
    _links: links,
  })
  .transform((account) => ({
    id: account.id,
    name: account.name ?? account.id,
    type: account.cloudAccountType ?? "",
    orgId: account.orgId,
    tags: account.tags.map(({ key, value }) => (value ? `${key}:${value}` : key)),
    regionIds: [
      ...account.enabledRegions.map((region) => region.id),
      ...(account._links?.regions?.hrefs ?? []).map(idIn),
    ],
  }));

export const regionReply = z
  .object({ id, name: text, externalRegionId: text, cloudAccountId: text, _links: links })
  .transform((region) => ({
    id: region.id,
    name: region.name ?? region.externalRegionId ?? region.id,
    externalRegionId: region.externalRegionId ?? "",
    accountId: region.cloudAccountId ?? idIn(region._links?.["cloud-account"]?.href),
  }));

export const imageReply = z
  .object({
    id,
    name: text,
    externalId: text,
    externalRegionId: text,
    cloudAccountIds: listOf(z.string()),
    _links: links,
  })
  .transform(
    ({ name = "", cloudAccountIds, _links, ...image }): FabricImage => ({
      ...image,
      name,
      regionId: idIn(_links?.region?.href),
      accountIds: cloudAccountIds,
    }),
  );

const constraint = z.object({
  expression: z.string(),
  mandatory: z
    .union([z.boolean(), z.stringbool()])
    .nullish()
    .transform((value) => value ?? true),
});

const entry = z
  .object({ id: text, name: text, externalId: text, cloudConfig: text, constraints: listOf(constraint) })
  .transform(({ cloudConfig = "", ...rest }): Entry => ({ ...rest, cloudConfig }));

// Not z.record, which drops a mapping named `__proto__`.
const entries = z.preprocess(
  (value) => (typeof value === "object" && value !== null ? new Map(Object.entries(value)) : value),
  z.map(z.string(), entry).nullish(),
);

export const profileReply = z
  .object({
    id,
    name: text,
    description: z.string().nullish(),
    externalRegionId: text,
    cloudAccountId: text,
    imageMappings: z.object({ mapping: entries.optional(), _links: links }).nullish(),
    _links: links,
  })
  .transform(({ imageMappings, _links, description, ...profile }) => ({
    ...profile,
    description: description ?? undefined,
    regionId: idIn(_links?.region?.href ?? imageMappings?._links?.region?.href),
    entries: imageMappings?.mapping ?? new Map<string, Entry>(),
  }));

export type ProfileReply = z.output<typeof profileReply>;

export const orgsReply = z.object({ items: listOf(z.object({ id, name: text, displayName: text })) });

function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
}

function idIn(href: string | undefined): string | undefined {
  return href?.split("/").findLast(Boolean);
}
