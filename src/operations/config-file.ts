import { dirname } from "node:path";
import * as z from "zod";
import { readYaml } from "../formats/yaml/read.js";
import { validate } from "../formats/yaml/validate.js";
import { readTextFile } from "../sources/read-text-file.js";
import { DURATION_FORM, parseDuration } from "../task/duration.js";
import type { Environment } from "../task/task.js";
import { BASE_URL_FORM, parseBaseUrl } from "./base-url.js";
import type { Config } from "./config.js";
import { userPath } from "./user-path.js";

function parsedBy<T>(parse: (text: string) => T | undefined, form: string): z.ZodType<T> {
  return z.string().transform((text, context) => {
    const value = parse(text);
    if (value === undefined)
      context.addIssue({ code: "custom", message: `cannot be ${JSON.stringify(text)}. ${form}` });
    return value as T;
  });
}

const duration = parsedBy(parseDuration, DURATION_FORM);
const list = z.preprocess(
  (value) => (typeof value === "string" ? [value] : value),
  z.array(z.string().min(1)),
);

const rsyncRemote = z.strictObject({
  host: z
    .string()
    .regex(/^\w[\w.-]*$/, "must be a host's name or IPv4 address.")
    .optional(),
  root: z.string().startsWith("/", "must be an absolute path."),
  user: z
    .string()
    .regex(/^\w[\w.-]*$/, "must be a user's name.")
    .optional(),
  port: z.coerce.number().int().min(1).max(65535).optional(),
  identityFile: z.string().min(1).optional(),
});

const configFile = z.strictObject({
  plugins: list.nullish(),
  gracePeriod: duration.nullish(),
  retention: duration.nullish(),
  publicUrl: parsedBy(parseBaseUrl, BASE_URL_FORM).nullish(),
  signKey: z.string().min(1).nullish(),
  trustedKeys: list.nullish(),
  feedRoots: list.nullish(),
  rsyncRemotes: z.array(rsyncRemote).nullish(),
});

export async function readConfig(file: string, env: Environment): Promise<Partial<Config>> {
  const document = readYaml(await readTextFile(file), file);
  if (document.value === null || document.value === undefined) return {};
  const values = validate(document, configFile, file);
  const absolute = (path: string): string => userPath(path, dirname(file), env);
  return {
    plugins: values.plugins?.map((name, index) => ({ name, line: document.lineOf(["plugins", index]) })),
    gracePeriod: values.gracePeriod ?? undefined,
    retention: values.retention ?? undefined,
    publicUrl: values.publicUrl ?? undefined,
    signKey: values.signKey ? absolute(values.signKey) : undefined,
    trustedKeys: values.trustedKeys?.map(absolute),
    feedRoots: values.feedRoots?.map(absolute),
    rsyncRemotes: values.rsyncRemotes?.map(({ host = "", identityFile, ...rest }) => ({
      ...rest,
      host,
      identityFile: identityFile && absolute(identityFile),
    })),
  };
}
