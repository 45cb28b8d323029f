import type { RetryPolicy } from "../../clients/http/retry.js";
import { InputError } from "../../task/errors.js";
import type { SourceArguments } from "../source.js";

/** Where a hub and its files are. */
export interface KojiSettings {
  /** The hub's XML-RPC URL. */
  readonly url: string;
  /** Where the hub's volume is mounted. Default: /mnt/koji. */
  readonly basedir?: string;
  /** Where the same volume is served over HTTP. */
  readonly topurl?: string;
  readonly threads?: number;
  /** How many seconds a request may stay silent. */
  readonly timeout?: number;
  readonly retry?: Partial<RetryPolicy>;
}

/** What to fetch. A build is a name-version-release or an id, and an RPM is a file name or an id. */
export interface KojiRequest {
  readonly rpms?: readonly string[];
  /** In order of preference. An empty one stands for the unsigned file. */
  readonly signingKeys?: readonly string[];
  readonly moduleBuilds?: readonly string[];
  /** Keeps only the module files of these names. Default: all. */
  readonly moduleFilenames?: readonly string[];
  readonly containerBuilds?: readonly string[];
  readonly vmiBuilds?: readonly string[];
  readonly dest?: readonly string[];
}

export const KOJI_ARGUMENTS = [
  "url",
  "rpm",
  "module_build",
  "module_filter_filename",
  "container_build",
  "vmi_build",
  "signing_key",
  "dest",
  "basedir",
  "topurl",
  "threads",
  "timeout",
];

export function kojiSettings(args: SourceArguments): KojiSettings {
  const url = webUrl(args, "url");
  if (url === undefined) {
    throw new InputError({
      message: "Names no koji hub.",
      cure: "Write it like koji:https://koji.example.com/kojihub?rpm=walrus-5.21-1.noarch.rpm.",
    });
  }
  return {
    url,
    basedir: args.text("basedir"),
    topurl: webUrl(args, "topurl"),
    threads: positive(args, "threads"),
    timeout: positive(args, "timeout"),
  };
}

export function kojiRequest(args: SourceArguments): KojiRequest {
  const moduleFilenames = args.list("module_filter_filename");
  return {
    rpms: args.list("rpm"),
    signingKeys: args.list("signing_key"),
    moduleBuilds: args.list("module_build"),
    moduleFilenames: moduleFilenames.length > 0 ? moduleFilenames : undefined,
    containerBuilds: args.list("container_build"),
    vmiBuilds: args.list("vmi_build"),
    dest: args.list("dest"),
  };
}

function webUrl(args: SourceArguments, name: string): string | undefined {
  const text = args.text(name) || undefined;
  if (text === undefined || (/^https?:\/\//i.test(text) && URL.canParse(text))) return text;
  throw new InputError({
    message: `Koji's "${name}" is not a web address.`,
    cure: "Start it with https:// or http://.",
  });
}

function positive(args: SourceArguments, name: string): number | undefined {
  const value = args.integer(name);
  if (value === undefined || value > 0) return value;
  throw new InputError({ message: `The argument "${name}" cannot be ${value}.`, cure: "Write 1 or more." });
}
