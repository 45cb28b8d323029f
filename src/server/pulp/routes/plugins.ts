import { DISTRIBUTOR_TYPES } from "../../../depot/plugins/distributor-config.js";
import { IMPORTER_TYPES } from "../../../depot/plugins/importer-config.js";
import { hrefOf, objectId, type PulpDocument } from "../../../formats/pulp/document.js";
import { missingResource } from "../../../formats/pulp/errors.js";
import { PULP_UNIT_TYPES } from "../../../formats/pulp/unit-types.js";
import { type Route, route } from "../route.js";

function listing<Plugin>(
  kind: string,
  resource: string,
  plugins: ReadonlyMap<string, Plugin>,
  describe: (plugin: Plugin, id: string) => PulpDocument,
): Route[] {
  const show = (id: string): PulpDocument => {
    const plugin = plugins.get(id);
    if (!plugin) throw missingResource({ [resource]: id });
    return { id, ...describe(plugin, id), _href: hrefOf("plugins", kind, id) };
  };
  return [
    route("GET", `plugins/${kind}/`, "READ", () => [...plugins.keys()].map(show)),
    route("GET", `plugins/${kind}/:id/`, "READ", ({ param }) => show(param("id"))),
  ];
}

const withTypes = ({
  displayName,
  types,
}: {
  displayName: string;
  types: readonly string[];
}): PulpDocument => ({ display_name: displayName, types });

export const PLUGIN_ROUTES: readonly Route[] = [
  ...listing("types", "type", PULP_UNIT_TYPES, ({ displayName, description, key }, id) => ({
    _id: objectId("type", id),
    _ns: "content_types",
    display_name: displayName,
    description,
    unit_key: key,
    search_indexes: key.filter((field) => ["name", "id", "checksum", "data_type"].includes(field)),
    referenced_types: [],
  })),
  ...listing("importers", "importer_type_id", IMPORTER_TYPES, withTypes),
  ...listing("distributors", "distributor_type_id", DISTRIBUTOR_TYPES, withTypes),
];
