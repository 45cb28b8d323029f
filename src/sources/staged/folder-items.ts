import { InputError } from "../../task/errors.js";
import { withoutUnset } from "../../task/without-unset.js";
import type { FileBackedFields, PushItem } from "../push-item.js";
import { readTextFile } from "../read-text-file.js";
import { reporting, type SourceContext } from "../source.js";
import type { TypeFolder } from "./layout.js";
import { type Listing, listDirectory } from "./list-directory.js";
import type { Metadata } from "./metadata.js";
import type { MetadataEntry } from "./metadata-entry.js";

export interface StagedFolder extends TypeFolder {
  readonly origin: string;
  readonly metadata: Metadata;
}

type ReadFile = (
  file: FileBackedFields,
  entry: MetadataEntry | undefined,
) => PushItem[] | Promise<PushItem[]>;

/** The items of one type folder. Parsers are imported only by the folders that need them. */
export async function folderItems(folder: StagedFolder, context: SourceContext): Promise<PushItem[]> {
  const { path, dest, type } = folder;
  if (type === "RAW") return [{ type: "directory", name: dest, dest: [dest], src: path }];

  const { files, directories } = await listDirectory(path, context);
  if (type === "CLOUD_IMAGES") {
    const { cloudImageItems } = await import("./cloud-images.js");
    return cloudImageItems(folder, { files, directories }, context);
  }
  if (type === "IMAGES") return imageLists(folder, { files, directories }, context);

  for (const name of directories) {
    const message = `Is a directory inside ${type}, and nothing in it is published.`;
    context.warn({ file: `${path}/${name}`, message, cure: `Move its files up into ${type}.` });
  }
  switch (type) {
    case "RPMS":
    case "SRPMS":
      return unopened("rpm", folder, named(/\.rpm$/i, ".rpm", folder, files, context));
    case "COMPS":
      return unopened("comps", folder, files);
    case "MODULEMD":
      return unopened("modulemd", folder, files);
    case "CGW":
      return unopened("cgw", folder, files);
    case "IMAGE_MAPPINGS":
      return unopened("image-mapping", folder, named(/\.json$/i, ".json", folder, files, context));
    case "FILES":
    case "ISOS":
      return readEach(folder, files, context, fileItem);
    case "ERRATA":
      return readEach(folder, files, context, (file) => errata(file, context));
    case "PRODUCTID":
      return readEach(folder, files, context, productId);
    case "AWS_IMAGES":
      return readEach(folder, files, context, (file, entry) => ami(file, entry, folder));
    case "DOCKER":
    case "CHANNEL_DUMPS":
      for (const name of files) {
        folder.metadata.claim(folder, name);
        const message = `Is ${type} content, which is not supported and is not published.`;
        context.warn({ file: `${path}/${name}`, message });
      }
      return [];
  }
}

/** Items whose files only their target reads. A release may hold tens of thousands, so this stays lean. */
function unopened(
  type: "rpm" | "comps" | "modulemd" | "cgw" | "image-list" | "image-mapping",
  folder: StagedFolder,
  names: readonly string[],
): PushItem[] {
  const { path, origin, metadata } = folder;
  const dest = [folder.dest];
  return names.map((name) => {
    const item = { type, name, dest, src: `${path}/${name}`, origin };
    const sha256sum = metadata.claim(folder, name)?.sha256sum;
    return sha256sum === undefined ? item : { ...item, sha256sum };
  });
}

async function readEach(
  folder: StagedFolder,
  names: readonly string[],
  context: SourceContext,
  read: ReadFile,
): Promise<PushItem[]> {
  const { path, dest, origin, metadata } = folder;
  const items: PushItem[][] = [];
  for (const name of names) {
    context.signal.throwIfAborted();
    const entry = metadata.claim(folder, name);
    const file = withoutUnset({
      name,
      dest: [dest],
      src: `${path}/${name}`,
      origin,
      sha256sum: entry?.sha256sum,
    });
    items.push((await reporting(context, () => read(file, entry))) ?? []);
  }
  return items.flat();
}

/** The names that have the extension. The others get a warning. */
function named(
  pattern: RegExp,
  extension: string,
  { path }: StagedFolder,
  names: readonly string[],
  context: SourceContext,
): string[] {
  return names.filter((name) => {
    if (pattern.test(name)) return true;
    context.warn({
      file: `${path}/${name}`,
      message: `Does not end in ${extension}, and is not published.`,
      cure: "Rename it, or move it into FILES.",
    });
    return false;
  });
}

/** Whatever else lies in IMAGES is there for the lists to refer to. */
function imageLists(
  folder: StagedFolder,
  { files, directories }: Listing,
  context: SourceContext,
): PushItem[] {
  const lists = files.filter((name) => /\.ya?ml$/i.test(name));
  if (lists.length === 0 && files.length + directories.length > 0) {
    context.warn({
      file: folder.path,
      message: "Holds no .yaml file that describes an image, so nothing in it is published.",
    });
  }
  return unopened("image-list", folder, lists);
}

function fileItem(file: FileBackedFields, entry: MetadataEntry | undefined): PushItem[] {
  const { filename = file.name, description, version, order } = entry ?? {};
  return [withoutUnset({ type: "file", ...file, name: filename, description, version, displayOrder: order })];
}

async function errata(file: FileBackedFields, context: SourceContext): Promise<PushItem[]> {
  const { readAdvisories } = await import("../../formats/advisory/read.js");
  const advisories = readAdvisories(await readTextFile(file.src), file.src, (warning) =>
    context.warn(warning),
  );
  return advisories.map((advisory) => ({ type: "erratum", ...file, name: advisory.id, advisory }));
}

async function productId(file: FileBackedFields): Promise<PushItem[]> {
  const { readProductCertificate } = await import("../../formats/product-certificate.js");
  return [
    { type: "productid", ...file, products: readProductCertificate(await readTextFile(file.src), file.src) },
  ];
}

function ami(file: FileBackedFields, entry: MetadataEntry | undefined, folder: StagedFolder): PushItem[] {
  if (entry?.ami) return [{ ...entry.ami, ...file }];
  // A faulty entry or metadata file has been reported already.
  if (entry || folder.metadata.isBroken) return [];
  throw new InputError({
    file: file.src,
    message: "Has no entry in the metadata file, which an AMI needs.",
    cure: `Add one to staged.yaml, with relative_path ${folder.dest}/${folder.type}/${file.name} and the image's attributes.`,
  });
}
