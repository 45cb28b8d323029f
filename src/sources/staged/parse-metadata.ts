import * as z from "zod";
import { readYaml, type YamlDocument } from "../../formats/yaml/read.js";
import { validate, yamlNumber } from "../../formats/yaml/validate.js";
import { isMapping } from "../../formats/yaml/values.js";
import { InputError } from "../../task/errors.js";
import { reporting, type SourceContext } from "../source.js";
import { optional, repositoryPath, sha256 } from "./field-schemas.js";
import { type FolderType, folderType } from "./folder-types.js";
import { entryKey, type MetadataEntry } from "./metadata-entry.js";
import { stagedAmi } from "./vm-schemas.js";

type EntryFields = Omit<MetadataEntry, "relativePath" | "line">;

const outline = z.strictObject({
  header: z.strictObject({ version: optional(z.literal("0.2")) }),
  payload: optional(z.strictObject({ files: optional(z.array(z.looseObject({}))) })),
});

const entryKeys = {
  relative_path: z.string().min(3),
  filename: optional(repositoryPath),
  version: optional(z.string().min(1)),
  sha256sum: optional(sha256),
  order: optional(yamlNumber.pipe(z.number().min(-99999).max(99999))),
};

const fileEntry = z
  .strictObject({ ...entryKeys, attributes: optional(z.strictObject({ description: optional(z.string()) })) })
  .transform(({ relative_path: _, attributes, ...fields }): EntryFields => ({ ...fields, ...attributes }));

const amiEntry = z
  .strictObject({ ...entryKeys, attributes: stagedAmi })
  .transform(({ relative_path: _, attributes, ...fields }): EntryFields => ({ ...fields, ami: attributes }));

const unsupportedEntry = z.unknown().transform((): EntryFields => ({}));

/** The whole file in one piece, for editors. */
export function metadataSchema(): z.ZodType {
  const unsupported = z.looseObject({ relative_path: z.string().regex(/\/(DOCKER|CHANNEL_DUMPS)\//) });
  const files = z.array(z.union([fileEntry, amiEntry, unsupported]));
  return outline.extend({ payload: optional(z.strictObject({ files: optional(files) })) });
}

/**
 * The entries by `entryKey`, or undefined if the list cannot be found. Each is checked on its own,
 * against the form that its folder asks for, so that a mistake in one does not hide the others.
 */
export async function parseMetadata(
  text: string,
  file: string,
  context: SourceContext,
): Promise<Map<string, MetadataEntry> | undefined> {
  const document = readYaml(text, file);
  if (document.value === null) {
    throw new InputError({
      file,
      message: "Is empty.",
      cure: 'Remove it, or write header: {version: "0.2"}.',
    });
  }
  const sound = await reporting(context, () => validate(document, outline, file));
  const listed = child(child(document.value, "payload"), "files");
  if (!Array.isArray(listed)) return sound && new Map();

  const entries = new Map<string, MetadataEntry>();
  for (const [index, value] of listed.entries()) {
    if (!isMapping(value)) continue;
    const part: YamlDocument = {
      value,
      text,
      lineOf: (path) => document.lineOf(["payload", "files", index, ...path]),
    };
    const relativePath = typeof value.relative_path === "string" ? value.relative_path : "";
    const key = entryKey(relativePath);
    const [, folder = "", name] = key.split("/");
    const type = folderType(folder);
    const fields = await reporting(context, () => validate(part, entrySchema(type), file));
    if (key === "") continue;

    const line = part.lineOf(["relative_path"]);
    const earlier = entries.get(key);
    if (earlier) {
      const message = `"${relativePath}" is listed twice, first on line ${earlier.line}.`;
      context.problem({ file, line, message, cure: "Remove one of the two entries." });
      continue;
    }
    entries.set(key, { relativePath, line, ...fields });
    if (fields && type !== undefined && type !== "FILES" && type !== "ISOS" && describesFile(fields, name)) {
      const message = `A new filename, version, order or description has no effect under ${type}.`;
      context.warn({ file, line, message, cure: "They apply to FILES and ISOS." });
    }
  }
  return entries;
}

function entrySchema(type: FolderType | undefined): z.ZodType<EntryFields> {
  if (type === "DOCKER" || type === "CHANNEL_DUMPS") return unsupportedEntry;
  return type === "AWS_IMAGES" ? amiEntry : fileEntry;
}

function describesFile({ filename, version, order, description }: EntryFields, name?: string): boolean {
  return (filename ?? name) !== name || (version ?? order ?? description) !== undefined;
}

function child(value: unknown, key: string): unknown {
  return isMapping(value) ? value[key] : undefined;
}
