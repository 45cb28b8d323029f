import type { Advisory, AdvisoryCollection, AdvisoryPackage } from "../../../formats/advisory/advisory.js";
import { compareText } from "../../../task/collections.js";
import { Model } from "./model.js";

export function erratumFields(advisory: Advisory): Model["fields"] {
  const pick = (...keys: (keyof Advisory)[]) => Object.fromEntries(keys.map((key) => [key, advisory[key]]));
  const repositories = (images: object): string => Object.keys(images).sort().join("\0");
  return {
    ...pick("type", "release", "status", "pushcount", "reboot_suggested"),
    references: advisory.references.map(
      ({ href, id, title, type }) => new Model("ErratumReference", { href, id, title, type }),
    ),
    pkglist: advisory.pkglist.map(collectionModel),
    container_list: advisory.container_list.toSorted((a, b) => compareText(repositories(a), repositories(b))),
    ...pick("from", "rights", "title", "description", "version", "updated", "issued"),
    ...pick("severity", "summary", "solution", "content_types"),
  };
}

function collectionModel({ name, packages, short, module }: AdvisoryCollection): Model {
  return new Model("ErratumPackageCollection", {
    name,
    packages: packages.map(packageModel),
    short,
    module: module && new Model("ErratumModule", { ...module }),
  });
}

function packageModel({
  arch,
  filename,
  epoch,
  name,
  version,
  release,
  src,
  reboot_suggested,
  sum,
}: AdvisoryPackage): Model {
  const digest = (algorithm: string): string | undefined =>
    sum.find((_, at) => at % 2 === 1 && sum[at - 1] === algorithm);
  return new Model("ErratumPackage", {
    ...{ arch, filename, epoch, name, version, release, src, reboot_suggested },
    md5sum: digest("md5"),
    sha1sum: digest("sha1"),
    sha256sum: digest("sha256"),
  });
}
