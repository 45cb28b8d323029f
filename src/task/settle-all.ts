import pMap from "p-map";

/** Like `pMap`, but after a failure it waits for what is under way, so that no write outlives a rollback. */
export async function settleAll<Item, Result>(
  items: Iterable<Item>,
  concurrency: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const failures: unknown[] = [];
  const attempt = async (item: Item): Promise<Result[]> => {
    try {
      return failures.length > 0 ? [] : [await work(item)];
    } catch (error) {
      failures.push(error);
      return [];
    }
  };
  const results = await pMap(items, attempt, { concurrency });
  if (failures.length > 0) throw failures[0];
  return results.flat(1) as Result[];
}
