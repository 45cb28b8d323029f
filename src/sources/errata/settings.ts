import { resolve } from "node:path";
import type { ErrataSettings } from "../../clients/errata/client.js";
import { isLoopback } from "../../clients/http/routes.js";
import { InputError } from "../../task/errors.js";
import { KOJI_ARGUMENTS, type KojiSettings, kojiSettings } from "../koji/request.js";
import type { SourceArguments, SourceContext } from "../source.js";
import { sourceArguments, wrongValue } from "../source-arguments.js";
import { parseSourceUrl } from "../source-url.js";
import type { ExpandUrl } from "./backend.js";

export const EXAMPLE = "errata:https://errata.example.com?errata=RHSA-2020:0509";

const DEFAULT_TIMEOUT_SECONDS = 600;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function errataSettings(
  args: SourceArguments,
  { env, cwd }: Pick<SourceContext, "env" | "cwd">,
): ErrataSettings {
  const keytab = args.text("keytab_path") ?? env.PUSHSOURCE_ERRATA_KEYTAB_PATH;
  const principal = args.text("principal") ?? env.PUSHSOURCE_ERRATA_PRINCIPAL;
  const usesHttp = keytab && principal && env.PUSHSOURCE_ERRATA_USE_XMLRPC_API !== "1";
  return {
    url: serverUrl(args.text("url") ?? ""),
    // A keytab may be named with its type, as in FILE:/etc/krb5.keytab.
    login: usesHttp
      ? { principal, keytab: /^[A-Z]+:/.test(keytab) ? keytab : resolve(cwd, keytab) }
      : undefined,
    timeout: Math.min((positive(args, "timeout") ?? DEFAULT_TIMEOUT_SECONDS) * 1000, LONGEST_TIMER_MS),
  };
}

/** The Errata Tool answers only over https, so an old http URL is taken to mean that. */
export function serverUrl(text: string): URL {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    const message = text ? "The Errata Tool's URL is not a web address." : "Names no Errata Tool.";
    throw new InputError({ message, cure: `Write it like ${EXAMPLE}.` });
  }
  const url = new URL(text);
  return isLoopback(url) ? url : new URL(text.replace(/^http:/i, "https:"));
}

/** The hub that `koji_source` names, directly or through a bound name. */
export async function hubSettings(
  args: SourceArguments,
  expand: ExpandUrl,
  context: SourceContext,
): Promise<KojiSettings | undefined> {
  const text = args.text("koji_source");
  if (text === undefined) return undefined;
  const given = parseSourceUrl(text);
  const url = given && !/^https?$/.test(given.backend) ? await expand(given, context) : undefined;
  if (url?.backend !== "koji") {
    throw new InputError({
      message: 'The argument "koji_source" is not a koji source.',
      cure: "Write it like koji:https://koji.example.com/kojihub, or as a bound name with its colon.",
    });
  }
  return kojiSettings(sourceArguments(url, KOJI_ARGUMENTS));
}

export function positive(args: SourceArguments, name: string): number | undefined {
  const value = args.integer(name);
  if (value === undefined || value > 0) return value;
  throw wrongValue(name, String(value), "Write 1 or more.");
}
