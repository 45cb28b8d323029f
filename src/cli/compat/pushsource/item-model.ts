import type { ImageItem, PullInfo, PushItem } from "../../../sources/push-item.js";
import { erratumFields } from "./erratum-fields.js";
import { float, Model } from "./model.js";
import { amiFields, vhdFields } from "./vm-fields.js";

/** An item as pushsource's classes hold it, with their fields in their order. An image is one for each signing key. */
export function itemModels(item: PushItem): Model[] {
  if (item.type === "image") return (item.signingKeys ?? [undefined]).map((key) => imageModel(item, key));
  const [kind, fields] = ownFields(item);
  return [new Model(`${kind}PushItem`, { ...commonFields(item), ...fields })];
}

function commonFields(item: PushItem): Model["fields"] {
  const [, name, version, release] = /^(.*)-([^-]*)-([^-]*)$/s.exec(item.build ?? "") ?? [];
  const info = item.buildInfo ?? (name === undefined ? undefined : { name, version, release, id: undefined });
  return {
    name: item.name,
    state: item.type === "missing-rpm" ? "NOTFOUND" : "PENDING",
    src: item.src,
    dest: item.dest,
    md5sum: item.md5sum,
    sha256sum: item.sha256sum,
    origin: item.origin,
    build: item.build,
    build_info:
      info &&
      new Model("KojiBuildInfo", {
        name: info.name,
        version: info.version,
        release: info.release,
        id: info.id,
      }),
    signing_key: item.signingKey,
  };
}

function ownFields(item: Exclude<PushItem, ImageItem>): [kind: string, fields?: Model["fields"]] {
  switch (item.type) {
    case "rpm":
      return ["Rpm", { module_build: item.moduleBuild }];
    case "missing-rpm":
      return ["Rpm", { module_build: undefined }];
    case "file": {
      const { description, version, displayOrder: order } = item;
      return [
        "File",
        { description, version, display_order: order === undefined ? undefined : float(order) },
      ];
    }
    case "erratum":
      return ["Erratum", erratumFields(item.advisory)];
    case "productid": {
      const products = item.products.map(
        ({ id, name, version, architecture, provided_tags }) =>
          new Model("ProductId", {
            id,
            name,
            version,
            architecture: architecture.length > 0 ? architecture : undefined,
            provided_tags: provided_tags.length > 0 ? provided_tags : undefined,
          }),
      );
      return ["ProductId", { products }];
    }
    case "operator-manifest":
      return [
        "OperatorManifest",
        { related_images: item.relatedImages, container_image_items: item.images.flatMap(itemModels) },
      ];
    case "ami":
      return ["Ami", amiFields(item)];
    case "vhd":
      return ["VHD", vhdFields(item)];
    default:
      return [PLAIN_KINDS[item.type]];
  }
}

const PLAIN_KINDS = {
  comps: "CompsXml",
  modulemd: "ModuleMd",
  "modulemd-source": "ModuleMdSource",
  cgw: "CGW",
  directory: "Directory",
  // These two are pubhouse's own.
  "image-list": "ImageList",
  "image-mapping": "ImageMapping",
};

function imageModel(item: ImageItem, signingKey: string | undefined): Model {
  return new Model(`${item.isSourceImage ? "Source" : ""}ContainerImagePushItem`, {
    ...commonFields(item),
    // An image that is named by its pull spec has that as its path too.
    src: item.source === `docker://${item.name}` ? item.name : item.src,
    dest_signing_key: signingKey,
    source_tags: item.sourceTags ?? [],
    labels: item.labels ?? {},
    arch: item.arch,
    pull_info: item.pullInfo && pullInfoModel(item.pullInfo),
    product_name: item.productName,
  });
}

function pullInfoModel({ tagSpecs, digestSpecs }: PullInfo): Model {
  return new Model("ContainerImagePullInfo", {
    tag_specs: tagSpecs.map(
      ({ registry, repository, tag, mediaTypes }) =>
        new Model("ContainerImageTagPullSpec", { registry, repository, tag, media_types: mediaTypes }),
    ),
    digest_specs: digestSpecs.map(
      ({ registry, repository, digest, mediaType }) =>
        new Model("ContainerImageDigestPullSpec", { registry, repository, digest, media_type: mediaType }),
    ),
    media_types: digestSpecs.flatMap(({ mediaType }) => mediaType ?? []),
  });
}
