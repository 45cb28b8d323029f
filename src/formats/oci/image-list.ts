import * as z from "zod";
import { InputError, type Problem, problemsOf } from "../../task/errors.js";
import { readYamlDocuments } from "../yaml/read.js";
import { validate, yamlBoolean } from "../yaml/validate.js";
import { isRepositoryName, isTag, REPOSITORY_FORM, TAG_FORM } from "./reference.js";

const text = z.string().trim().min(1);
const listOf = (item: z.ZodType<string>) =>
  z
    .preprocess((value) => (typeof value === "string" ? [value] : value), z.array(item).min(1))
    .meta({ written: "oneOrMany" });

function named(isValid: (name: string) => boolean, form: string): z.ZodType<string> {
  return text.superRefine((name, context) => {
    if (name !== "" && !isValid(name)) context.addIssue(`cannot be ${JSON.stringify(name)}. ${form}`);
  });
}

const bundle = z.strictObject({
  openshiftVersions: text.optional().describe("v4.14 (that and later), =v4.14, or v4.14-v4.16."),
  tag: named(isTag, TAG_FORM).optional().describe("The tag by which messages name the bundle."),
  advisory: text.optional().describe("An advisory's id. A hotfix or a pre-release needs one."),
  hotfix: text.optional().describe("A hotfix's name."),
  prerelease: yamlBoolean.optional().describe("The bundle is a pre-release."),
  deprecates: z
    .record(z.string(), text)
    .optional()
    .describe("Messages by the name of a bundle, a channel or the package."),
});

export const imageEntry = z.strictObject({
  source: text.describe("Where the image is. Paths start at this file."),
  repository: named(isRepositoryName, REPOSITORY_FORM).describe("The repository that it goes to."),
  tags: listOf(named(isTag, TAG_FORM)).describe("Its tags there. One needs no list."),
  sbom: text.nullish().describe("The file of its security manifest."),
  product: text.nullish().describe("The product to name in the security manifest."),
  signingKeys: listOf(text).nullish().describe("The keys that a signing service should use."),
  mergeArchitectures: yamlBoolean
    .nullish()
    .describe("Keeps the platforms that the tag has and the source lacks."),
  bundle: z
    .preprocess((value) => {
      const flag = yamlBoolean.safeParse(value);
      return flag.success ? (flag.data ? {} : null) : value;
    }, bundle.nullish())
    .meta({ written: "flagOrMapping" })
    .optional()
    .describe("true, or details, for an operator bundle."),
});

export type ImageEntry = z.output<typeof imageEntry> & { readonly line: number };

/** Reads one image, a list of them, or several documents. An entry that is bad does not hide the others. */
export function readImageList(source: string, file: string): { entries: ImageEntry[]; problems: Problem[] } {
  const entries: ImageEntry[] = [];
  const problems: Problem[] = [];
  for (const document of readYamlDocuments(source, file)) {
    const isList = Array.isArray(document.value);
    for (const [index, value] of [document.value].flat().entries()) {
      const lineOf: typeof document.lineOf = (path) => document.lineOf(isList ? [index, ...path] : path);
      try {
        entries.push({ ...validate({ ...document, value, lineOf }, imageEntry, file), line: lineOf([]) });
      } catch (error) {
        problems.push(...problemsOf(error));
      }
    }
  }
  if (entries.length + problems.length > 0) return { entries, problems };
  throw new InputError({
    file,
    line: 1,
    message: "Describes no image.",
    cure: "Give it a source, a repository and tags, or remove it.",
  });
}
