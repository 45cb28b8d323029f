import { InputError, type Problem } from "../../task/errors.js";
import { nearest } from "../text/nearest.js";
import { readYaml } from "../yaml/read.js";
import { validate } from "../yaml/validate.js";
import { contentSchema } from "./schema.js";

/** What `content.yaml` selects. Whatever is undefined selects everything. */
export interface Content {
  readonly file?: string;
  /** Each mapping's name, with its line. */
  readonly names?: ReadonlyMap<string, number>;
  readonly exportTag?: string;
  readonly importTags?: readonly string[];
}

export function readContent(text: string, file: string): Content {
  const document = readYaml(text, file);
  const content = validate(document, contentSchema.nullable(), file) ?? {};
  // Unknown keys belong to other tools, but a slip in one of ours would select everything.
  const ours = Object.keys(contentSchema.shape);
  const slips = Object.keys(content).flatMap((key) => {
    const meant = ours.includes(key) ? undefined : nearest(key, ours);
    const message = `"${key}" is not a known key.`;
    return meant ? [{ file, line: document.lineOf([key]), message, cure: `Did you mean "${meant}"?` }] : [];
  });
  if (slips.length > 0) throw new InputError(slips);

  const names = content["image-mapping"];
  const tags = content["region-mapping"]?.["cloud-account-tags"];
  return {
    file,
    names: names
      ? new Map(names.map((name, at) => [name, document.lineOf(["image-mapping", at])]))
      : undefined,
    exportTag: tags?.["export-tag"] || undefined,
    importTags: tags?.["import-tags"] ?? undefined,
  };
}

/** A problem for each listed name that is not among `found`. `where` ends the sentence. */
export function missingNames({ file, names }: Content, found: readonly string[], where: string): Problem[] {
  const known = new Set(found);
  return [...(names ?? [])]
    .filter(([name]) => !known.has(name))
    .map(([name, line]) => {
      const meant = nearest(name, found);
      const cure =
        meant === undefined ? "Add the mapping, or take it off the list." : `Did you mean "${meant}"?`;
      return { file, line, message: `There is no image mapping "${name}" ${where}.`, cure };
    });
}
