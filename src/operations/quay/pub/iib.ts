import { IibClient, type IibRequestKind } from "../../../clients/iib/client.js";
import type { JsonObject } from "../../../formats/json.js";
import { isTag, TAG_FORM } from "../../../formats/oci/reference.js";
import type { Release } from "../../../release/report.js";
import { builtImage } from "../../../targets/containers/operators/iib.js";
import { InputError } from "../../../task/errors.js";
import type { TaskOptions } from "../../options.js";
import { readReference, readTagReference } from "../names.js";
import { InvalidTargetSettings } from "./errors.js";
import { imageItem } from "./image-items.js";
import { type PubTargetSettings, readSettings } from "./settings.js";
import { withPubTarget } from "./target.js";

type List = readonly string[] | null | undefined;

/** How each of these functions ends. */
type Common = [
  signingKeys: List,
  taskId: string | number,
  targetSettings: PubTargetSettings,
  options?: TaskOptions,
];

/** `deprecationList` may be separated by commas. */
export function iibAddBundles(
  bundles: List,
  archs: List,
  indexImage: string,
  deprecationList: List | string,
  ...common: Common
): Promise<Release> {
  const deprecated =
    typeof deprecationList === "string" ? deprecationList.split(",").filter(Boolean) : deprecationList;
  const body = lists({ bundles, add_arches: archs, deprecation_list: deprecated });
  return buildAndPush({ name: "iib-add-bundles", kind: "add", body, from: { indexImage } }, common);
}

export function iibRemoveOperators(
  operators: List,
  archs: List,
  indexImage: string,
  ...common: Common
): Promise<Release> {
  const body = lists({ operators, add_arches: archs });
  return buildAndPush({ name: "iib-remove-operators", kind: "rm", body, from: { indexImage } }, common);
}

export function iibBuildFromScratch(
  bundles: List,
  archs: List,
  indexImageTag: string,
  ...common: Common
): Promise<Release> {
  const body = lists({ bundles, add_arches: archs });
  return buildAndPush(
    { name: "iib-build-from-scratch", kind: "add", body, from: { tag: indexImageTag } },
    common,
  );
}

/** `deprecationSchema` is an `olm.deprecations` object, as JSON. */
export function iibAddDeprecations(
  indexImage: string,
  deprecationSchema: string,
  operatorPackage: string,
  ...common: Common
): Promise<Release> {
  const body = { deprecation_schema: deprecationSchema, operator_package: operatorPackage };
  return buildAndPush(
    { name: "iib-add-deprecations", kind: "add-deprecations", body, from: { indexImage } },
    common,
  );
}

interface IndexRequest {
  readonly name: string;
  readonly kind: IibRequestKind;
  readonly body: JsonObject;
  /** The index to build on, or the tag of one that is built from nothing. */
  readonly from: { readonly indexImage: string } | { readonly tag: string };
}

/** Has IIB build an index, and then releases it by digest, under its tag and a twin with the time. */
async function buildAndPush(
  { name, kind, body, from }: IndexRequest,
  [signingKeys, taskId, targetSettings, options = {}]: Common,
): Promise<Release> {
  const settings = { ...readSettings(targetSettings), push_security_manifests_enabled: false };
  const {
    iib_overwrite_from_index: overwrites,
    iib_overwrite_from_index_token: token,
    quay_operator_repository: repository,
  } = settings;
  const asked = "tag" in from ? from.tag : readTagReference(from.indexImage).tag;
  const buildTag = `${asked}-${taskId}`;
  if (!isTag(buildTag))
    throw new InputError({
      message: `The index cannot have the tag ${JSON.stringify(buildTag)}.`,
      cure: TAG_FORM,
    });
  if ("indexImage" in from && overwrites && !token)
    throw new InvalidTargetSettings({
      message: "'iib_overwrite_from_index' needs 'iib_overwrite_from_index_token'.",
    });
  const keys = signingKeys?.filter(Boolean) ?? [];

  return withPubTarget(
    { name, intent: "write", settings, hub: null, taskId, keys, options },
    async ({ site, release }) => {
      const iib = site.settings.images?.iib;
      if (!iib)
        throw new InvalidTargetSettings({ message: "'iib_server' must be present in the target settings." });
      const build = await new IibClient(iib, site.task).build(kind, {
        ...body,
        build_tags: [buildTag],
        ...("indexImage" in from && {
          from_index: from.indexImage,
          ...(overwrites && token && { overwrite_from_index: true, overwrite_from_index_token: token }),
        }),
        ...(kind === "add" && iib.checkRelatedImages && { check_related_images: true }),
      });
      const { reader, top } = await builtImage(site, build);
      const tag =
        ("indexImage" in from && build.index_image && readReference(build.index_image).tag) || asked;
      const dest = [tag, `${tag}-${Math.floor(Date.now() / 1000)}`].map((one) => `${repository}:${one}`);
      return release([imageItem(site, `${reader.label}@${top.digest}`, dest, keys)]);
    },
  );
}

function lists(given: Readonly<Record<string, List>>): JsonObject {
  return Object.fromEntries(
    Object.entries(given).flatMap(([key, list]) => (list?.length ? [[key, [...list]]] : [])),
  );
}
