import { type Criteria, parseCriteria } from "../../formats/criteria/criteria.js";
import { type JsonObject, type JsonValue, parseJson } from "../../formats/json.js";
import { invalidValue, missingValue } from "../../formats/pulp/errors.js";
import { messageOf } from "../../task/errors.js";
import { type Answer, type Call, type Route, route } from "./route.js";

/** `flag` gives what stands beside the criteria, such as `details`. */
export type Search<Parsed = Criteria> = (
  call: Call,
  criteria: Parsed,
  flag: (name: string) => JsonValue | undefined,
) => Promise<Answer> | Answer;

/** The GET and the POST form of a search. */
export function searchRoutes(path: string, search: Search): Route[] {
  return searchRoutesWith(parseCriteria, path, search);
}

export function searchRoutesWith<Parsed>(
  parse: (criteria: JsonValue) => Parsed,
  path: string,
  search: Search<Parsed>,
): Route[] {
  return [
    route("GET", path, "READ", (call) =>
      search(call, parse(criteriaIn(call.query)), (name) => call.query.get(name)),
    ),
    route("POST", path, "READ", async (call) => {
      const body = await call.body();
      if (body.criteria === undefined || body.criteria === null) throw missingValue(["criteria"]);
      return search(call, parse(body.criteria), (name) => body[name] ?? call.query.get(name));
    }),
  ];
}

const FLAGS = ["details", "importers", "distributors", "include_repos"];
const JSON_PARAMETERS = ["filters", "sort", "fields", "type_ids"];

// A misspelt parameter is passed on and refused, since ignoring it would answer with everything.
function criteriaIn(query: URLSearchParams): JsonObject {
  const entries = [...query]
    .filter(([name]) => !FLAGS.includes(name))
    .map(([name, text]) => {
      if (name === "field") return ["fields", query.getAll(name)];
      return [name, JSON_PARAMETERS.includes(name) ? jsonParameter(name, text) : text];
    });
  return Object.fromEntries(entries);
}

function jsonParameter(name: string, text: string): JsonValue {
  try {
    return parseJson(text);
  } catch (error) {
    throw invalidValue([name], messageOf(error));
  }
}
