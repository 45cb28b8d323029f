import type { Advisory } from "../../formats/advisory/advisory.js";
import type { CompsEntry } from "../../formats/comps/comps.js";
import type { JsonObject } from "../../formats/json.js";
import type { UploadUnit } from "./connection.js";

/** The fields of a comps entry that Pulp 2 has no place for. */
const EXTENSIONS = ["arch", "biarchonly", "package_limits", "group_limits"];

export function advisoryUpload({
  content_types,
  container_list,
  pkglist,
  references,
  ...rest
}: Advisory): UploadUnit {
  const userMetadata = {
    ...(content_types.length > 0 && { content_types }),
    ...(container_list.length > 0 && { container_list: container_list as readonly JsonObject[] }),
  };
  return {
    typeId: "erratum",
    key: { id: rest.id },
    metadata: {
      ...rest,
      references: references.map((reference) => ({ ...reference })),
      pkglist: pkglist.map(({ name, short, module, packages }) => ({
        name,
        short,
        ...(module && { module: { ...module } }),
        packages: packages.map((one) => ({ ...one })),
      })),
      pulp_user_metadata: userMetadata,
    },
  };
}

/** The entry's fields that only pubhouse stores, such as limits to some architectures. */
export function compsExtensions({ fields }: CompsEntry): string[] {
  return EXTENSIONS.filter((name) => name in fields);
}

/** Set `keepsExtensions` only for a pubhouse server. */
export function compsUpload(
  { type, fields }: CompsEntry,
  repository: string,
  keepsExtensions = false,
): UploadUnit {
  const kept = Object.entries(fields).filter(([name]) => keepsExtensions || !EXTENSIONS.includes(name));
  return {
    typeId: type,
    key: {},
    metadata: { ...Object.fromEntries(kept), repo_id: repository, _content_type_id: type },
  };
}
