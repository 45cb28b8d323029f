import { type HistoryQuery, readHistory } from "../../../depot/history.js";
import { requireRepository } from "../../../depot/repositories.js";
import { invalidValue } from "../../../formats/pulp/errors.js";
import { parseTimestamp } from "../../../formats/pulp/time.js";
import { type Route, route } from "../route.js";
import { namedDistributor } from "./distributors.js";

export const HISTORY_ROUTES: readonly Route[] = [
  route("GET", "repositories/:repository/history/sync/", "READ", async ({ home, param, query }) => {
    const { id: repository } = await requireRepository(home.db, param("repository"));
    return readHistory(home.db, { repository, distributor: "", ...selectionOf(query) });
  }),
  route("GET", "repositories/:repository/history/publish/:distributor/", "READ", async (call) => {
    const { repository, id: distributor } = await namedDistributor(call);
    return readHistory(call.home.db, { repository, distributor, ...selectionOf(call.query) });
  }),
];

function selectionOf(query: URLSearchParams): Omit<HistoryQuery, "repository" | "distributor"> {
  const read = <T>(name: string, parse: (text: string) => T | undefined, form: string): T | undefined => {
    const text = query.get(name);
    const value = text ? parse(text) : undefined;
    if (text && value === undefined) throw invalidValue([name], form);
    return value;
  };
  const dateForm = "Write an ISO 8601 date, such as 2030-01-31T12:00:00Z.";
  const sort = read(
    "sort",
    (text) => ["ascending", "descending"].find((known) => known === text.toLowerCase()),
    "Write ascending or descending.",
  );
  return {
    isAscending: sort === "ascending",
    limit: read(
      "limit",
      (text) => (/^[1-9]\d{0,14}$/.test(text) ? Number(text) : undefined),
      "Write a number from 1 up.",
    ),
    from: read("start_date", parseTimestamp, dateForm),
    until: read("end_date", parseTimestamp, dateForm),
  };
}
