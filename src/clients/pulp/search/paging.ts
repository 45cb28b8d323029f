import type { JsonObject } from "../../../formats/json.js";
import type { Abortable, PulpConnection } from "../connection.js";
import { Page } from "./page.js";

export interface Search<T> {
  readonly path: string;
  readonly criteria: JsonObject;
  /** What stands beside the criteria in the request. */
  readonly beside?: JsonObject;
  read(document: JsonObject): T;
}

/** Pages several searches in step. Each page joins their results. */
export async function pageOf<T>(
  connection: PulpConnection,
  searches: readonly Search<T>[],
  options: Abortable,
  skip = 0,
): Promise<Page<T>> {
  const limit = connection.settings.pageSize;
  const results = await Promise.all(
    searches.map(async ({ path, criteria, beside, read }) => {
      const documents = await connection.documents(
        path,
        { criteria: { ...criteria, skip, limit }, ...beside },
        options,
      );
      return documents.map(read);
    }),
  );
  const unfinished = searches.filter((_, at) => results[at]?.length === limit);
  const fetchNext = (): Promise<Page<T>> => pageOf(connection, unfinished, options, skip + limit);
  return new Page(results.flat(), unfinished.length > 0 ? fetchNext : undefined);
}
