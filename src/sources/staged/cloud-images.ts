import * as z from "zod";
import { readYaml } from "../../formats/yaml/read.js";
import { validate, yamlInteger } from "../../formats/yaml/validate.js";
import { isMapping } from "../../formats/yaml/values.js";
import { withoutUnset } from "../../task/without-unset.js";
import type { AmiItem, VhdItem } from "../push-item.js";
import { readTextFile } from "../read-text-file.js";
import { reporting, type SourceContext } from "../source.js";
import { keyword, optional, sha256 } from "./field-schemas.js";
import type { TypeFolder } from "./layout.js";
import { type Listing, listDirectory } from "./list-directory.js";
import {
  amiAttributes,
  amiKeys,
  architecture,
  bootMode,
  releaseDate,
  releaseDetails,
  vmRelease,
} from "./vm-schemas.js";

type VmItem = AmiItem | VhdItem;

const RESOURCES = "resources.yaml";

// Other keys pass, because build systems write more here than an item needs.
export const resourcesSchema = z.object({
  ...amiKeys.shape,
  type: keyword("ami", "vhd"),
  description: z.string(),
  boot_mode: bootMode,
  images: z.array(z.object({ path: z.string().min(1), architecture, sha256sum: optional(sha256) })),
  build: z.object({ name: z.string().min(1), version: z.string().min(1), respin: yamlInteger }),
  release: optional(releaseDetails.extend({ date: optional(releaseDate) })),
});

type Resources = z.output<typeof resourcesSchema>;

/** The items of CLOUD_IMAGES, where each subdirectory holds one build and its resources.yaml. */
export async function cloudImageItems(
  folder: TypeFolder,
  { files, directories }: Listing,
  context: SourceContext,
): Promise<VmItem[]> {
  for (const name of files) {
    context.warn({
      file: `${folder.path}/${name}`,
      message: "Lies directly in CLOUD_IMAGES, and is not published.",
      cure: `Move it into a subdirectory that has a ${RESOURCES}.`,
    });
  }
  const items: VmItem[] = [];
  for (const name of directories) {
    context.signal.throwIfAborted();
    const build = await reporting(context, () => readBuild(`${folder.path}/${name}`, folder.dest, context));
    items.push(...(build ?? []));
  }
  return items;
}

async function readBuild(directory: string, dest: string, context: SourceContext): Promise<VmItem[]> {
  const skip = (file: string, why: string, cure: string, line?: number): [] => {
    context.warn({ file, line, message: `${why}, so nothing of this build is published.`, cure });
    return [];
  };
  const { files, directories } = await listDirectory(directory, context);
  const name = files.includes(RESOURCES) ? RESOURCES : files.find((file) => /^resources\.ya?ml$/i.test(file));
  if (name === undefined) return skip(directory, `Has no ${RESOURCES}`, "Add one that lists the images.");

  const file = `${directory}/${name}`;
  const document = readYaml(await readTextFile(file), file);
  if (document.value === null) return skip(file, "Is empty", "List the images in it.");
  if (isMapping(document.value) && !resourcesSchema.shape.type.safeParse(document.value.type).success) {
    return skip(
      file,
      "The type is neither AMI nor VHD",
      "Set type to one of them.",
      document.lineOf(["type"]),
    );
  }

  const resources = validate(document, resourcesSchema, file);
  const paths = resources.images.map(({ path }) => path);
  const lineOfImage = (index: number): number => document.lineOf(["images", index, "path"]);
  const outside = paths.findIndex((path) => /[\\/]|^\.\.?$/.test(path));
  if (outside >= 0) {
    const why = `"${paths[outside]}" is not a plain file name`;
    return skip(file, why, "Put the image beside this file.", lineOfImage(outside));
  }

  for (const [index, path] of paths.entries()) {
    if (files.includes(path)) continue;
    const message = `The image "${path}" is not in this directory.`;
    context.warn({ file, line: lineOfImage(index), message, cure: "Add it, or correct the path." });
  }
  for (const other of [...files, ...directories]) {
    if (other === name || paths.includes(other)) continue;
    context.warn({
      file: `${directory}/${other}`,
      message: `Is not listed in ${name}, and is not published.`,
    });
  }
  return resources.images.map((image) => imageItem(resources, image, directory, dest));
}

function imageItem(
  resources: Resources,
  image: Resources["images"][number],
  directory: string,
  dest: string,
): VmItem {
  const { build, release } = resources;
  const fields = withoutUnset({
    name: image.path,
    dest: [dest],
    src: `${directory}/${image.path}`,
    origin: directory,
    sha256sum: image.sha256sum,
    buildInfo: { name: build.name, version: build.version, release: String(build.respin) },
    description: resources.description,
    bootMode: resources.boot_mode,
    release: vmRelease({
      ...release,
      // A build's name ends in its cloud, as in "acme-linux-ec2".
      product: build.name.replace(/-[^-]*$/, ""),
      version: release?.version ?? build.version,
      arch: image.architecture,
      respin: build.respin,
    }),
  });
  return resources.type === "ami"
    ? { type: "ami", ...fields, ...amiAttributes(resources) }
    : { type: "vhd", ...fields, generation: "V2", supportLegacy: false };
}
