import * as z from "zod";
import { InputError, type Problem, problemsOf } from "../../task/errors.js";
import { readYamlDocuments } from "../yaml/read.js";
import { validate, yamlBoolean } from "../yaml/validate.js";
import { isRepositoryName, isTag, REPOSITORY_FORM, TAG_FORM } from "./reference.js";

const text = z.string().trim().min(1);
const listOf = (item: z.ZodType<string>) =>
  z.preprocess((value) => (typeof value === "string" ? [value] : value), z.array(item).min(1));

function named(isValid: (name: string) => boolean, form: string): z.ZodType<string> {
  return text.superRefine((name, context) => {
    if (name !== "" && !isValid(name)) context.addIssue(`cannot be ${JSON.stringify(name)}. ${form}`);
  });
}

const bundle = z.strictObject({
  openshiftVersions: text.optional(),
  tag: named(isTag, TAG_FORM).optional(),
  advisory: text.optional(),
  hotfix: text.optional(),
  prerelease: yamlBoolean.optional(),
  deprecates: z.record(z.string(), text).optional(),
});

const entry = z.strictObject({
  source: text,
  repository: named(isRepositoryName, REPOSITORY_FORM),
  tags: listOf(named(isTag, TAG_FORM)),
  sbom: text.nullish(),
  product: text.nullish(),
  signingKeys: listOf(text).nullish(),
  mergeArchitectures: yamlBoolean.nullish(),
  bundle: z
    .preprocess((value) => {
      const flag = yamlBoolean.safeParse(value);
      return flag.success ? (flag.data ? {} : null) : value;
    }, bundle.nullish())
    .optional(),
});

export type ImageEntry = z.output<typeof entry> & { readonly line: number };

/** Reads one image, a list of them, or several documents. An entry that is bad does not hide the others. */
export function readImageList(source: string, file: string): { entries: ImageEntry[]; problems: Problem[] } {
  const entries: ImageEntry[] = [];
  const problems: Problem[] = [];
  for (const document of readYamlDocuments(source, file)) {
    const isList = Array.isArray(document.value);
    for (const [index, value] of [document.value].flat().entries()) {
      const lineOf: typeof document.lineOf = (path) => document.lineOf(isList ? [index, ...path] : path);
      try {
        entries.push({ ...validate({ ...document, value, lineOf }, entry, file), line: lineOf([]) });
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
