import * as z from "zod";
import { groupBy } from "../../../task/collections.js";
import type { Logger } from "../../../task/logger.js";
import { BadPushItem } from "./errors.js";

/** One of Pub's push items, under Pub's names. */
export interface PubItem {
  readonly file_type: string;
  readonly file_name?: string | null;
  readonly errors?: unknown;
  /** The advisory's id. */
  readonly origin?: string | null;
  readonly repos?: object | null;
  readonly external_repos?: object | null;
  readonly claims_signing_key?: string | null;
  readonly metadata?: Readonly<Record<string, unknown>>;
}

export const VERSIONS = "com.redhat.openshift.versions";

const withTags = z.object({ tags: z.record(z.string(), z.array(z.string())) });

export function badItem({ file_name, metadata }: PubItem, message: string): BadPushItem {
  const name = file_name ?? metadata?.pull_url;
  return new BadPushItem({
    file: typeof name === "string" ? name : undefined,
    message: `The push item ${message}`,
  });
}

export function metadataOf<T>(item: PubItem, schema: z.ZodType<T>): T {
  const result = schema.safeParse(item.metadata ?? {});
  if (result.success) return result.data;
  throw badItem(
    item,
    `lacks a valid ${result.error.issues.map(({ path }) => `'${path.join(".")}'`).join(" and ")} in its metadata.`,
  );
}

/** Where the item goes: each public repository with its tags. */
export function tagsOf(item: PubItem): [repository: string, tags: string[]][] {
  return Object.entries(metadataOf(item, withTags).tags);
}

export function keysOf(items: readonly PubItem[]): string[] {
  return [...new Set(items.flatMap(({ claims_signing_key }) => claims_signing_key || []))];
}

/** The repositories that are written to. Only an item with no tags is taken at its word. */
export function repositoriesOf(item: PubItem): string[] {
  const named = [item.metadata?.tags, item.external_repos, item.repos].find((one) => !isEmpty(one)) ?? [];
  return Array.isArray(named) ? named : Object.keys(named);
}

export function refuseIfFaulty(item: PubItem): void {
  if (!isEmpty(item.errors)) throw badItem(item, `contains errors: ${JSON.stringify(item.errors)}`);
}

export function dockerItems<Item extends PubItem>(items: readonly Item[]): Item[] {
  const own = items.filter(({ file_type }) => file_type === "docker");
  for (const item of own) {
    refuseIfFaulty(item);
    if (isEmpty(item.metadata?.pull_data)) throw badItem(item, "doesn't contain pull data.");
  }
  return own;
}

/** One item for each `pull_url`, amd64 if there is one. Where the others add tags, it is a copy with those too. */
export function withoutDuplicates<Item extends PubItem>(items: readonly Item[]): Item[] {
  return [...groupBy(items, ({ metadata }) => metadata?.pull_url).values()].map((own) => {
    const kept =
      own.find(({ metadata }) => ["amd64", "x86_64"].includes(String(metadata?.arch))) ?? (own[0] as Item);
    if (own.length === 1) return kept;
    const byRepository = groupBy([kept, ...own].flatMap(tagsOf), ([repository]) => repository);
    const tags = [...byRepository].map(([repository, lists]) => [
      repository,
      [...new Set(lists.flatMap(([, list]) => list))],
    ]);
    if (JSON.stringify(tags) === JSON.stringify(tagsOf(kept))) return kept;
    return Object.assign(Object.create(Object.getPrototypeOf(kept)), kept, {
      metadata: { ...kept.metadata, tags: Object.fromEntries(tags) },
    });
  });
}

export function operatorItems<Item extends PubItem>(items: readonly Item[], log: Logger): Item[] {
  return items.filter((item) => {
    if (item.file_type !== "operator") return false;
    refuseIfFaulty(item);
    const type = item.metadata?.op_type;
    if (!type) throw badItem(item, "doesn't contain 'op_type'.");
    if (type === "appregistry") {
      log.warning(
        `${item.file_name ?? "An operator item"} is skipped: appregistry operators are not supported.`,
      );
      return false;
    }
    if (type !== "bundle") throw badItem(item, `has unknown op_type ${JSON.stringify(type)}.`);
    if (!item.metadata?.[VERSIONS]) throw badItem(item, `must specify '${VERSIONS}'.`);
    return true;
  });
}

function isEmpty(value: unknown): boolean {
  return !value || (typeof value === "object" && Object.keys(value).length === 0);
}
