import type { IncomingMessage } from "node:http";
import { json } from "node:stream/consumers";
import * as z from "zod";
import { addBundle } from "../../src/formats/catalog/add-bundle.js";
import { readBundle } from "../../src/formats/catalog/bundle.js";
import { Catalog, packageOf } from "../../src/formats/catalog/catalog.js";
import { CONFIGS_LABEL } from "../../src/formats/catalog/image-config.js";
import { writeObjects } from "../../src/formats/catalog/object-stream.js";
import { validateCatalog } from "../../src/formats/catalog/validate.js";
import type { JsonObject } from "../../src/formats/json.js";
import { parseReference } from "../../src/formats/oci/reference.js";
import { messageOf } from "../../src/task/errors.js";
import { listen } from "./loopback.js";
import { filesUnder, PlainRegistry } from "./plain-registry.js";

const text = z.string().min(1);
const common = {
  from_index: text,
  build_tags: z.array(text.regex(/^\w[\w.-]{0,127}$/)).optional(),
  binary_image: text.optional(),
  overwrite_from_index: z.boolean().optional(),
  overwrite_from_index_token: text.optional(),
};
const list = z.array(text).optional();
const BODIES: Record<string, z.ZodType> = {
  add: z
    .strictObject({
      ...common,
      from_index: text.optional(),
      bundles: list,
      add_arches: list,
      deprecation_list: list,
      check_related_images: z.boolean().optional(),
      cnr_token: text.optional(),
      organization: text.optional(),
    })
    .refine(
      (body) => body.from_index || (body.bundles && body.add_arches),
      "from_index or add_arches is needed",
    ),
  rm: z.strictObject({ ...common, operators: z.array(text), add_arches: list }),
  "add-deprecations": z.strictObject({ ...common, operator_package: text, deprecation_schema: text }),
};

// biome-ignore lint/suspicious/noExplicitAny: JSON, as tests read it
type Fields = Record<string, any>;

export interface IibOptions {
  /** `host:port` of the one registry that it talks to, whatever host a reference names. It needs no token. */
  registry: string;
  /** The Authorization header for that registry. */
  authorization?: string;
  /** Where a bundle's repository is in that registry, as a public registry in front of it would know. */
  bundleRepository?: (publicName: string) => string;
  /** POSTs then need `Authorization: Negotiate <token>`. */
  token?: string;
  /** Serves it, and gives its URL. Default: plain HTTP on a loopback port. */
  listen?: typeof listen;
}

/**
 * An IIB that really builds: each index is a manifest list at `<registry>/iib-build:<id>`. Bundles must be
 * real (see `bundleTree`). A `deprecation_list` is only recorded.
 */
export async function startIib(options: IibOptions) {
  const registry = new PlainRegistry(options.registry, options.authorization);
  const iib = {
    url: "",
    /** The POSTs that were accepted. */
    requests: [] as { kind: string; body: Fields }[],
    builds: [] as Fields[],
    /** Gives the reason for which a build is to fail. */
    failure: undefined as ((body: Fields) => string | undefined) | undefined,
    /** Builds stay in progress. */
    isStalled: false,
    /** Puts an index with these objects at `repository:tag`, to build from. Gives its digest. */
    seed: (repository: string, tag: string, objects: JsonObject[] = []) =>
      publish(repository, [tag], objects),
  };

  function publish(
    repository: string,
    tags: string[],
    objects: JsonObject[],
    architectures = ["amd64", "s390x"],
  ) {
    const files = new Map([["configs/catalog.json", writeObjects(objects, "catalog.json")]]);
    return registry.push(repository, tags, files, {
      architectures,
      config: { Labels: { [CONFIGS_LABEL]: "/configs" } },
    });
  }

  async function pull(reference: string, rename = (name: string) => name) {
    const { host, repository, tag = "latest", digest } = parseReference(reference);
    const image = await registry.pull(rename(repository), digest ?? tag);
    if (!image)
      throw new Error(`Failed to inspect ${reference}. Make sure it exists and is accessible to IIB.`);
    return { ...image, repository, tag, resolved: `${host}/${repository}@${image.digest}` };
  }

  async function carryOut(build: Fields, body: Fields) {
    const reason = iib.failure?.(body);
    if (reason) throw new Error(reason);
    const from = body.from_index && (await pull(body.from_index));
    const catalog = new Catalog(from && filesUnder(from.files, "configs"));
    for (const reference of body.bundles ?? []) {
      const { files, resolved } = await pull(reference, options.bundleRepository);
      const bundle = readBundle(files);
      addBundle(catalog, bundle, resolved, "olm.csv.metadata");
      build.bundle_mapping[bundle.package] = [...(build.bundle_mapping[bundle.package] ?? []), reference];
    }
    if (body.deprecation_schema)
      catalog.put(
        JSON.parse(body.deprecation_schema),
        catalog.find("olm.deprecations", body.operator_package)[0],
      );
    const objects = catalog.objects.filter((object) => !body.operators?.includes(packageOf(object)));
    const [fault] = validateCatalog(objects);
    if (fault) throw new Error(`Failed to validate the catalog: ${fault.fault}`);

    const had =
      from?.top.manifests?.map(({ platform }: Fields) => platform.architecture) ?? (from ? ["amd64"] : []);
    const arches = [...new Set<string>([...had, ...(body.add_arches ?? [])])].sort();
    const digest = await publish("iib-build", [String(build.id), ...build.build_tags], objects, arches);
    if (body.overwrite_from_index) await publish(from.repository, [from.tag], objects, arches);
    const [copy, resolved] = [
      `${registry.host}/iib-build:${build.id}`,
      `${registry.host}/iib-build@${digest}`,
    ];
    Object.assign(build, {
      arches,
      from_index_resolved: from?.resolved ?? null,
      index_image: body.overwrite_from_index ? body.from_index : copy,
      index_image_resolved: body.overwrite_from_index ? from.resolved.replace(from.digest, digest) : resolved,
      internal_index_image_copy: copy,
      internal_index_image_copy_resolved: resolved,
    });
  }

  async function answer(request: IncomingMessage): Promise<[status: number, body: object]> {
    const [, name = ""] = /^\/api\/v1\/builds\/([\w-]+)$/.exec(request.url ?? "") ?? [];
    const [known, schema] = [iib.builds[Number(name) - 1], BODIES[name]];
    if (request.method === "GET" && known) return [200, known];
    if (request.method !== "POST" || !schema) return [404, { error: "The requested resource was not found" }];
    if (options.token && request.headers.authorization !== `Negotiate ${options.token}`)
      return [401, { error: "Unauthorized" }];
    const isJson = request.headers["content-type"]?.startsWith("application/json");
    const given = (isJson ? await json(request).catch(() => null) : null) as Fields | null;
    if (!given || Array.isArray(given)) return [400, { error: "The input data must be a JSON object" }];
    // An empty value counts as absent, but its key must still be a known one.
    const body = Object.fromEntries(
      Object.entries(given).map(([key, value]) => [key, value && value.length !== 0 ? value : undefined]),
    );
    const [issue] = schema.safeParse(body).error?.issues ?? [];
    if (issue)
      return [400, { error: `The parameters are invalid: ${issue.path.join(".")} ${issue.message}` }];
    if (body.overwrite_from_index_token && !body.overwrite_from_index)
      return [400, { error: '"overwrite_from_index" is required with "overwrite_from_index_token"' }];
    if (body.overwrite_from_index && !body.overwrite_from_index_token)
      return [403, { error: 'You must set "overwrite_from_index_token" to use "overwrite_from_index"' }];

    const build = newBuild(iib.builds.length + 1, name, body);
    iib.requests.push({ kind: name, body: given });
    iib.builds.push(build);
    if (!iib.isStalled) {
      carryOut(build, body).then(
        () => enter(build, "complete", "The index image was built"),
        (error) => enter(build, "failed", messageOf(error)),
      );
    }
    return [201, structuredClone(build)];
  }

  iib.url = await (options.listen ?? listen)(async (request, response) => {
    const [status, body] = await answer(request);
    const challenge = status === 401 && { "www-authenticate": "Negotiate" };
    response
      .writeHead(status, { "content-type": "application/json", ...challenge })
      .end(JSON.stringify(body));
  });
  return iib;
}

function newBuild(id: number, kind: string, body: Fields) {
  const references = ["binary_image", "from_index", "index_image", "internal_index_image_copy"];
  const build: Fields = {
    ...Object.fromEntries(
      references.flatMap((name) => [
        [name, body[name] ?? null],
        [`${name}_resolved`, null],
      ]),
    ),
    id,
    request_type: kind,
    arches: [],
    batch: id,
    user: "publisher@EXAMPLE.COM",
    state_history: [],
    build_tags: body.build_tags ?? [],
    bundles: body.bundles ?? [],
    bundle_mapping: {},
    check_related_images: body.check_related_images ?? null,
    deprecation_list: body.deprecation_list ?? [],
    removed_operators: body.operators ?? [],
    organization: body.organization ?? null,
    omps_operator_version: {},
    distribution_scope: "prod",
    ...(kind === "add-deprecations" && {
      operator_package: body.operator_package,
      deprecation_schema_url: `/api/v1/builds/${id}/deprecation-schema`,
    }),
  };
  enter(build, "in_progress", "The request was initiated");
  return build;
}

function enter(build: Fields, state: string, reason: string) {
  const entry = { state, state_reason: reason, updated: new Date().toISOString() };
  Object.assign(build, entry, { state_history: [entry, ...build.state_history] });
}
