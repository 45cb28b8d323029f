import { z } from "zod";
import { readYaml } from "../../formats/yaml/read.js";
import { validate } from "../../formats/yaml/validate.js";
import { withoutUnset } from "../../task/without-unset.js";
import type { AmiItem, VhdItem, VmRelease } from "../push-item.js";
import { readTextFile } from "../read-text-file.js";
import { archiveFile } from "./files.js";
import type { Reading } from "./reading.js";
import {
  type Archive,
  type Build,
  type BuildWithArchives,
  badBuild,
  buildInfo,
  readMetadata,
  sparse,
} from "./records.js";

const AMI = { type: "ami" } as const;
const VHD = { type: "vhd", generation: "V2", supportLegacy: false } as const;
const KINDS = new Map<unknown, typeof AMI | typeof VHD>([
  ["raw", AMI],
  ["raw-xz", AMI],
  ["vhd", VHD],
  ["vhd-compressed", VHD],
]);

const imageMetadata = z.object({
  arch: z.string(),
  boot_mode: z.enum(["hybrid", "uefi", "legacy"]).nullish(),
});
const withImage = z.object({ image: imageMetadata });
const buildExtra = sparse({ container_koji_task_id: z.unknown(), typeinfo: sparse({ image: sparse({}) }) });

const coreosImage = sparse({ sha256: z.string().toLowerCase() });
const coreosMetadata = z.object({
  name: z.string(),
  summary: z.string(),
  amis: z.array(z.object({ name: z.string(), hvm: z.string() })),
  azure: z.object({ url: z.string() }),
  images: sparse({ aws: coreosImage, azure: coreosImage }),
  "coreos-assembler.container-config-git": sparse({ branch: z.string().nullable() }),
});

export async function vmItems(reading: Reading, build: BuildWithArchives): Promise<(AmiItem | VhdItem)[]> {
  const extra = readMetadata(build, buildExtra, build.extra);
  if (extra?.container_koji_task_id)
    throw badBuild(build, "is for container images", 'Name it as "container_build".');
  if (!extra?.typeinfo?.image) throw badBuild(build, "is not recognized as a virtual machine image build");
  const meta = build.archives.find(({ filename }) => filename === "meta.json");
  if (meta) return coreosItems(reading, build, meta);

  const { volume, dest, onlyLists } = reading;
  const items: (AmiItem | VhdItem)[] = [];
  for (const archive of build.archives) {
    const kind = KINDS.get(archive.type_name);
    if (archive.btype !== "image" || !kind) continue;
    const { image } = readMetadata(build, withImage, archive.extra);
    const file = archiveFile(build, archive);
    items.push(
      withoutUnset({
        ...kind,
        name: file.name,
        description: "",
        dest,
        src: onlyLists ? volume.placeOf(file) : await volume.require(file),
        bootMode: image.boot_mode ?? undefined,
        build: build.nvr,
        buildInfo: buildInfo(build),
        md5sum: file.checksum?.length === 32 ? file.checksum : undefined,
        sha256sum: file.checksum?.length === 64 ? file.checksum : undefined,
        // The last part of the name is the cloud, as in "rhel-sap-azure".
        release: releaseOf(build, build.name.replace(/-[^-]*$/, ""), build.version, image.arch),
      }),
    );
  }
  return items;
}

/** These images are in the clouds already, so `src` is an AMI's id or a blob's URL. */
async function coreosItems(
  { volume, dest }: Reading,
  build: Build,
  archive: Archive,
): Promise<(AmiItem | VhdItem)[]> {
  const path = await volume.require(archiveFile(build, archive));
  const meta = validate(readYaml(await readTextFile(path), path), coreosMetadata, path);
  const { image } = readMetadata(build, withImage, build.extra?.typeinfo);
  const version = meta["coreos-assembler.container-config-git"]?.branch?.split("-").at(-1) ?? "";
  const fieldsFor = (cloud: "aws" | "azure") =>
    withoutUnset({
      name: meta.name,
      description: meta.summary,
      dest,
      bootMode: image.boot_mode ?? undefined,
      build: build.nvr,
      buildInfo: { ...buildInfo(build), version },
      sha256sum: meta.images?.[cloud]?.sha256,
      release: releaseOf(build, build.name.replace(/-.*/, ""), version, image.arch),
      marketplaceName: cloud,
    });
  return [
    ...meta.amis.map(({ name, hvm }) => ({ ...AMI, ...fieldsFor("aws"), region: name, src: hvm })),
    { ...VHD, ...fieldsFor("azure"), src: meta.azure.url },
  ];
}

function releaseOf(build: Build, product: string, version: string, arch: string): VmRelease {
  return withoutUnset({
    product: product.toUpperCase(),
    date: build.completion_time?.slice(0, 10).replaceAll("-", ""),
    arch,
    version,
    respin: /^\d+$/.test(build.release) ? Number(build.release) : 0,
  });
}
