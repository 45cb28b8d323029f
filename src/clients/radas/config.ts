import { X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import * as z from "zod";
import { readYaml } from "../../formats/yaml/read.js";
import { validate, yamlInteger, yamlNumber } from "../../formats/yaml/validate.js";
import { InputError, unreadable } from "../../task/errors.js";
import type { Environment } from "../../task/task.js";
import { isLoopback, type TlsSettings } from "../http/routes.js";
import { readTlsFiles } from "../http/tls-files.js";

export interface RadasConfig {
  /** In the order in which they are tried. */
  readonly brokers: readonly URL[];
  readonly tls: TlsSettings;
  /** Who asks, as the client certificate says. */
  readonly creator: string;
  readonly taskId: string;
  readonly sendTo: string;
  readonly listenTo: string;
  readonly environment: string;
  readonly service: string;
  /** How long no reply may come, in milliseconds. */
  readonly timeout: number;
  readonly listenRounds: number;
  readonly sendRounds: number;
  readonly messageIdKey: string;
  readonly taskIdAttribute: string;
  /** By the alias in lower case. */
  readonly keyAliases: ReadonlyMap<string, string>;
}

const PLACEHOLDER = /\{(creator|task_id)\}/g;
// To a broker, these make a list of addresses, a wildcard or options.
const ADDRESS_SYNTAX = /[,*>?#\p{Cc}]/u;
const MAX_TIMEOUT_SECONDS = 86_400;

const text = z.string().min(1);
const rounds = yamlInteger.pipe(z.number().min(0).max(1000)).transform((given) => Math.max(given, 1));
const address = text.refine(
  (template) => !/[{}]/.test(template.replace(PLACEHOLDER, "")),
  "may have only {creator} and {task_id} in braces",
);
const broker = text.transform((given, context) => {
  const url = URL.parse(given.includes("://") ? given : `amqps://${given}`);
  const message = faultOf(url);
  if (url && !message) return url;
  context.issues.push({ code: "custom", input: given, message });
  return z.NEVER;
});

// Other keys and sections are pubtools-sign's own, and the file may serve both programs.
const schema = z.object({
  msg_signer: z.object({
    messaging_brokers: z.preprocess(
      (given) => (typeof given === "string" ? [given] : given),
      z.array(broker).min(1),
    ),
    messaging_cert_key: z.string().nullish(),
    messaging_ca_cert: z.string().nullish(),
    topic_send_to: address,
    topic_listen_to: address,
    environment: text,
    service: text,
    timeout: yamlNumber.pipe(z.number().positive().max(MAX_TIMEOUT_SECONDS)).default(60),
    retries: rounds.default(3),
    send_retries: rounds.default(2),
    message_id_key: text.default("request_id"),
    task_id_attribute: text.default("pub_task_id"),
    key_aliases: z.record(z.string(), text).nullish(),
  }),
});

/** Reads pubtools-sign's YAML, and the certificates that it names. */
export async function readRadasConfig(file: string, taskId: string, env: Environment): Promise<RadasConfig> {
  const source = await readFile(file, "utf8").catch((error) => {
    throw unreadable(file, error);
  });
  const document = readYaml(source, file);
  const given = validate(document, schema, file).msg_signer;
  const refusal = (key: string, message: string, cure: string): InputError =>
    new InputError({
      file,
      line: document.lineOf(["msg_signer", key]),
      message: `"msg_signer.${key}" ${message}`,
      cure,
    });
  const pathOf = (path?: string | null): string | undefined =>
    path
      ? resolve(
          dirname(file),
          path.replace(/^~(?=\/)/, () => env.HOME ?? "~"),
        )
      : undefined;

  const tls = readTlsFiles({
    certificate: pathOf(given.messaging_cert_key),
    ca: pathOf(given.messaging_ca_cert),
  });
  if (!tls.cert && given.messaging_brokers.some(({ protocol }) => protocol === "amqps:"))
    throw refusal(
      "messaging_cert_key",
      "is missing.",
      "Name a PEM file with the client certificate and its key.",
    );
  const creator = tls.cert ? holderOf(tls.cert) : "pubhouse";
  if (!creator)
    throw refusal(
      "messaging_cert_key",
      "has a certificate with no CN or UID.",
      "Use one that names its holder.",
    );

  const expand = (key: "topic_send_to" | "topic_listen_to"): string =>
    given[key].replace(PLACEHOLDER, (placeholder, name) => {
      const value = name === "creator" ? creator : taskId;
      if (!ADDRESS_SYNTAX.test(value)) return value;
      throw refusal(
        key,
        `cannot take ${JSON.stringify(value)} for ${placeholder}.`,
        "Use a name with none of , * > ? #",
      );
    });
  return {
    brokers: given.messaging_brokers,
    tls,
    creator,
    taskId,
    sendTo: expand("topic_send_to"),
    listenTo: expand("topic_listen_to"),
    environment: given.environment,
    service: given.service,
    timeout: given.timeout * 1000,
    listenRounds: given.retries,
    sendRounds: given.send_retries,
    messageIdKey: given.message_id_key,
    taskIdAttribute: given.task_id_attribute,
    keyAliases: new Map(
      Object.entries(given.key_aliases ?? {}).map(([alias, key]) => [alias.toLowerCase(), key]),
    ),
  };
}

function faultOf(url: URL | null): string | undefined {
  if (!url?.hostname || !/^amqps?:$/.test(url.protocol)) return "must be written like amqps://host:5671";
  if (url.username || url.password) return "must have no user or password: the certificate is the login";
  if (url.protocol === "amqp:" && !isLoopback(url))
    return "must use amqps://, unless the broker is on this machine";
  return undefined;
}

function holderOf(certificate: string): string | undefined {
  const subject: Record<string, unknown> = { ...new X509Certificate(certificate).toLegacyObject().subject };
  return [subject.CN, subject.UID].flat().find((name) => typeof name === "string");
}
