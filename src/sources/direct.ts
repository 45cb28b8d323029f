import { basename, resolve } from "node:path";
import { InputError } from "../task/errors.js";
import { withoutUnset } from "../task/without-unset.js";
import { pathWait } from "./path-wait.js";
import type { FileBackedFields, PushItem } from "./push-item.js";
import { readTextFile } from "./read-text-file.js";
import type { SourceArguments, SourceBackend, SourceContext } from "./source.js";
import { wrongValue } from "./source-arguments.js";

type MakeItem = (
  fields: FileBackedFields,
  args: SourceArguments,
  context: SourceContext,
) => PushItem | Promise<PushItem>;

const MAX_DISPLAY_ORDER = 99999;
const ARGUMENTS = ["url", "dest", "name", "origin", "md5sum", "sha256sum", "build", "signing_key"];

/** A backend that gives one item for one local path. Its arguments are the item's fields. */
export function directBackend(makeItem: MakeItem, ownArguments: readonly string[] = []): SourceBackend {
  return {
    argumentNames: [...ARGUMENTS, ...ownArguments],
    async *items(args, context) {
      yield withoutUnset(await makeItem(commonFields(args, context), args, context));
    },
  };
}

export const directBackends: Readonly<Record<string, SourceBackend>> = {
  file: directBackend(
    (fields, args) => ({
      type: "file",
      ...fields,
      description: args.text("description"),
      version: args.text("version"),
      displayOrder: displayOrder(args),
    }),
    ["description", "version", "display_order"],
  ),
  rpm: directBackend(
    (fields, args) => ({ type: "rpm", ...fields, moduleBuild: args.text("module_build") }),
    ["module_build"],
  ),
  dir: directBackend((fields) => ({ type: "directory", ...fields })),
  comps: directBackend((fields) => ({ type: "comps", ...fields })),
  modulemd: directBackend((fields) => ({ type: "modulemd", ...fields })),
  "modulemd-src": directBackend((fields) => ({ type: "modulemd-source", ...fields })),
  productid: directBackend(async (fields, _args, context) => {
    const { readProductCertificate } = await import("../formats/product-certificate.js");
    await pathWait(context)?.(fields.src);
    const products = readProductCertificate(await readTextFile(fields.src), fields.src);
    return { type: "productid", ...fields, products };
  }),
};

function commonFields(args: SourceArguments, context: SourceContext): FileBackedFields {
  const path = args.text("url");
  if (!path) {
    throw new InputError({
      message: "The path is missing.",
      cure: "Write it after the colon, as in file:notes.txt?dest=docs.",
    });
  }
  const src = resolve(context.cwd, path);
  return {
    name: args.text("name") ?? basename(src),
    dest: args.list("dest").toSorted(),
    src,
    origin: args.text("origin") ?? "direct",
    md5sum: checksum(args, "md5sum", 32),
    sha256sum: checksum(args, "sha256sum", 64),
    build: matching(args, "build", /^.+-[^-]+-[^-]+$/, "Write name-version-release."),
    signingKey: args.text("signing_key")?.toUpperCase(),
  };
}

function checksum(args: SourceArguments, name: string, digits: number): string | undefined {
  const pattern = new RegExp(`^[\\da-f]{${digits}}$`, "i");
  return matching(args, name, pattern, `Write ${digits} hexadecimal digits.`)?.toLowerCase();
}

function matching(args: SourceArguments, name: string, pattern: RegExp, cure: string): string | undefined {
  const text = args.text(name);
  if (text === undefined || pattern.test(text)) return text;
  throw wrongValue(name, text, cure);
}

function displayOrder(args: SourceArguments): number | undefined {
  const text = args.text("display_order");
  if (text === undefined) return undefined;
  if (text.trim() !== "" && Math.abs(Number(text)) <= MAX_DISPLAY_ORDER) return Number(text);
  throw wrongValue(
    "display_order",
    text,
    `Write a number from -${MAX_DISPLAY_ORDER} to ${MAX_DISPLAY_ORDER}.`,
  );
}
