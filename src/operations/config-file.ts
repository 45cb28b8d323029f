import { dirname } from "node:path";
import * as z from "zod";
import { readYaml } from "../formats/yaml/read.js";
import { validate } from "../formats/yaml/validate.js";
import { boundName, boundUrl } from "../sources/binding-schemas.js";
import { readTextFile } from "../sources/read-text-file.js";
import { InputError } from "../task/errors.js";
import type { Environment } from "../task/task.js";
import type { Config } from "./config.js";
import { destinationFields } from "./config-targets.js";
import { duration, list, webUrl } from "./config-values.js";
import { webhooksSchema } from "./config-webhooks.js";
import { hubTargets } from "./hub/targets.js";
import { userPath } from "./user-path.js";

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
  port: z.coerce.number().int().min(1).max(65535).meta({ written: "integer" }).optional(),
  identityFile: z.string().min(1).optional(),
});

const configFile = z.strictObject({
  plugins: list.nullish().describe("Modules to load, by path or package name."),
  gracePeriod: duration.nullish().describe("How long superseded content is still served. Default: 14d."),
  retention: duration.nullish().describe("How long gc keeps what a rollback needs. Default: 30d."),
  publicUrl: webUrl.nullish().describe("Where consumers reach the server or the export."),
  signKey: z.string().min(1).nullish().describe("The file of the OpenPGP secret key to sign with."),
  trustedKeys: list.nullish().describe("Files of the public keys that packages must be signed by."),
  feedRoots: list.nullish().describe("The directories that a file: feed may lie in."),
  sources: z
    .record(z.string(), boundUrl)
    .superRefine((sources, context) => {
      for (const name of Object.keys(sources))
        for (const { message } of boundName.safeParse(name).error?.issues ?? [])
          context.addIssue({ code: "custom", path: [name], message });
    })
    .nullish()
    .describe("Names for source URLs with arguments filled in, such as the address of a koji hub."),
  rsyncRemotes: z.array(rsyncRemote).nullish().describe("Where rsync distributors may publish."),
});

export function configSchema(absolute: (path: string) => string) {
  const destinations = destinationFields(absolute);
  return configFile.extend({
    images: destinations.images,
    webhooks: webhooksSchema(absolute)
      .nullish()
      .describe("Where the hub posts the events of its audit trail."),
    targets: z
      .record(z.string(), z.strictObject(destinations))
      .nullish()
      .describe("Sets of destinations, by the name that --target takes."),
  });
}

export async function readConfig(file: string, env: Environment): Promise<Partial<Config>> {
  const document = readYaml(await readTextFile(file), file);
  if (document.value === null || document.value === undefined) return {};
  const absolute = (path: string): string => userPath(path, dirname(file), env);
  const values = validate(document, configSchema(absolute), file);
  const known = [...hubTargets({ targets: values.targets ?? undefined }).keys()];
  for (const [at, { targets = [] }] of (values.webhooks ?? []).entries()) {
    const unknown = targets.find((target) => !known.includes(target));
    if (unknown === undefined) continue;
    const line = document.lineOf(["webhooks", at, "targets"]);
    const cure = `Name one of: ${known.join(", ")}.`;
    throw new InputError({ file, line, message: `There is no target ${unknown}.`, cure });
  }
  return {
    plugins: values.plugins?.map((name, index) => ({ name, line: document.lineOf(["plugins", index]) })),
    gracePeriod: values.gracePeriod ?? undefined,
    retention: values.retention ?? undefined,
    publicUrl: values.publicUrl ?? undefined,
    signKey: values.signKey ? absolute(values.signKey) : undefined,
    trustedKeys: values.trustedKeys?.map(absolute),
    images: values.images,
    webhooks: values.webhooks ?? undefined,
    targets: values.targets ?? undefined,
    sources: Object.entries(values.sources ?? {}).map(([name, url]) => ({
      name: boundName.parse(name),
      url,
      file,
      line: document.lineOf(["sources", name]),
    })),
    feedRoots: values.feedRoots?.map(absolute),
    rsyncRemotes: values.rsyncRemotes?.map(({ host = "", identityFile, ...rest }) => ({
      ...rest,
      host,
      identityFile: identityFile && absolute(identityFile),
    })),
  };
}
