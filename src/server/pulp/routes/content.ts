import * as z from "zod";
import { taskOf } from "../../../depot/actions/action.js";
import { deleteOrphansAction } from "../../../depot/actions/orphans.js";
import { setUserMetadata } from "../../../depot/catalog.js";
import { Shelf } from "../../../depot/search/scope.js";
import { type ContentSearch, searchContent } from "../../../depot/search/search-units.js";
import { parseCriteria } from "../../../formats/criteria/criteria.js";
import { checked } from "../../../formats/pulp/checked.js";
import { hrefOf, type PulpDocument } from "../../../formats/pulp/document.js";
import { missingResource } from "../../../formats/pulp/errors.js";
import { PULP_UNIT_TYPES } from "../../../formats/pulp/unit-types.js";
import { type Call, callReport, isOn, Reply, type Route, route } from "../route.js";
import { searchRoutes } from "../search-routes.js";

const UNITS = "content/units/:type/";
const USER_METADATA = `${UNITS}:unit/pulp_user_metadata/`;
const ORPHANS = "content/orphans/";

const orphanList = z.array(z.object({ content_type_id: z.string(), unit_id: z.string() }));

export const CONTENT_ROUTES: readonly Route[] = [
  route("GET", UNITS, "READ", (call) => searchContent(call.home, namedType(call), parseCriteria({}))),
  ...searchRoutes(`${UNITS}search/`, (call, criteria, flag) =>
    searchContent(call.home, namedType(call), criteria, { withRepositories: isOn(flag("include_repos")) }),
  ),
  route("GET", `${UNITS}:unit/`, "READ", async (call) => (await namedUnit(call)) ?? noSuchUnit(call)),
  route("GET", USER_METADATA, "READ", async (call) => {
    const unit = await namedUnit(call, ["pulp_user_metadata"]);
    return unit?.pulp_user_metadata ?? noSuchUnit(call);
  }),
  route("PUT", USER_METADATA, "UPDATE", async (call) => {
    const isKnown = await setUserMetadata(
      call.home.db,
      namedType(call),
      call.param("unit"),
      await call.body(),
    );
    return isKnown ? null : noSuchUnit(call);
  }),

  route("GET", ORPHANS, "READ", async ({ home }) => {
    const summary: Record<string, PulpDocument> = {};
    for (const type of PULP_UNIT_TYPES.keys()) {
      const count = await new Shelf(home.db, "orphans", type).count();
      summary[type] = { count, _href: hrefOf("content", "orphans", type) };
    }
    return summary;
  }),
  route("GET", `${ORPHANS}:type/`, "READ", (call) => {
    const type = namedType(call);
    const criteria = parseCriteria({ fields: PULP_UNIT_TYPES.get(type)?.key });
    return searchContent(call.home, type, criteria, { among: "orphans" });
  }),
  route("GET", `${ORPHANS}:type/:unit/`, "READ", (call) => namedOrphan(call)),
  route("DELETE", ORPHANS, "DELETE", (call) => callReport(call, [taskOf(deleteOrphansAction, {})])),
  route("DELETE", `${ORPHANS}:type/`, "DELETE", (call) =>
    callReport(call, [taskOf(deleteOrphansAction, { type: namedType(call) })]),
  ),
  route("DELETE", `${ORPHANS}:type/:unit/`, "DELETE", async (call) => {
    await namedOrphan(call, ["_id"]);
    const units = [{ type: call.param("type"), id: call.param("unit") }];
    return callReport(call, [taskOf(deleteOrphansAction, { units })]);
  }),
  route("POST", "content/actions/delete_orphans/", "DELETE", async (call) => {
    const listed = checked(orphanList, await call.json());
    const units = listed.map(({ content_type_id, unit_id }) => ({ type: content_type_id, id: unit_id }));
    return callReport(call, [taskOf(deleteOrphansAction, { units })]);
  }),

  // Pulp's catalog lists what alternate content sources offer. There are none, so it is always empty.
  route("DELETE", "content/catalog/:source/", "DELETE", () => ({ deleted: 0 })),
];

function namedType({ param }: Call): string {
  const type = param("type");
  if (!PULP_UNIT_TYPES.has(type)) throw missingResource({ content_type_id: type });
  return type;
}

async function namedUnit(
  call: Call,
  fields?: readonly string[],
  among?: ContentSearch["among"],
): Promise<PulpDocument | undefined> {
  const criteria = parseCriteria({ filters: { _id: call.param("unit") }, fields });
  for await (const unit of searchContent(call.home, namedType(call), criteria, { among })) return unit;
  return undefined;
}

async function namedOrphan(call: Call, fields?: readonly string[]): Promise<PulpDocument> {
  const orphan = await namedUnit(call, fields, "orphans");
  if (orphan) return orphan;
  throw missingResource({ content_type_id: call.param("type"), content_unit_id: call.param("unit") });
}

// Here alone, Pulp's 404 is bare text.
function noSuchUnit({ param }: Call): Reply {
  return new Reply(404, `No content unit resource: ${param("unit")}`);
}
