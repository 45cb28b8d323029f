import { z } from "zod";
import { HttpError } from "../http/http-error.js";
import type { Session } from "./session.js";
import type { Query } from "./urls.js";

const PAGE_SIZE = 200;
const MAX_ITEMS = 100_000;

/** Every item of a list, once. The server may send shorter pages than it is asked for, or ignore paging. */
export async function listAll<T extends { readonly id: string }>(
  session: Session,
  urlOf: (paging: Query) => string,
  item: z.ZodType<T>,
): Promise<T[]> {
  const reply = z
    .object({ content: z.array(item).nullish(), totalElements: z.number().nullish() })
    // Another service's JSON must not pass for an empty list.
    .refine((page) => page.content || page.totalElements === 0, { path: ["content"] });
  const items = new Map<string, T>();
  let previous: { readonly firstId?: string; readonly total?: number } = {};

  for (let skip = 0; ; ) {
    const call = { method: "GET", url: urlOf({ $top: PAGE_SIZE, $skip: skip }), reply } as const;
    const page = await session.send(call);
    const content = page.content ?? [];
    const total = page.totalElements ?? undefined;
    const known = items.size;
    for (const one of content) items.set(one.id, one);

    const deleted = total === undefined ? 0 : (previous.total ?? total) - total;
    if (deleted > 0) {
      // As many items may have moved up into the pages that were read.
      skip = Math.max(0, skip - deleted);
      previous = { total };
      continue;
    }
    // A list with a hole would make a region seem to have no profile, and a new one overwrites the old.
    if (total !== undefined && total === previous.total && content[0] && content[0].id === previous.firstId)
      throw new HttpError(call, `Aria repeats a page, and shows ${items.size} of ${total} items`, false);
    skip += content.length;
    if (content.length === 0 || (total === undefined ? items.size === known : skip >= total))
      return [...items.values()];
    if (skip > MAX_ITEMS) throw new HttpError(call, `the list is longer than ${MAX_ITEMS} items`, false);
    previous = { firstId: content[0]?.id, total };
  }
}
