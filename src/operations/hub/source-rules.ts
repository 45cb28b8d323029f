import type { Upload } from "../../formats/hub/job.js";
import { isOnRegistries } from "../../formats/oci/listed-registries.js";
import { redactSource } from "../../sources/redact-source.js";
import { parseSourceUrl, type SourceUrl } from "../../sources/source-url.js";
import { InputError } from "../../task/errors.js";
import type { Config } from "../config.js";
import type { Destinations } from "../config-targets.js";
import { hubTargets } from "./targets.js";

/** A source that a caller may name. The directories are yet to be held against the staging roots. */
export type NamedSource =
  | { readonly backend: string; readonly upload: number }
  | { readonly backend: string; readonly directories: readonly string[] }
  | { readonly bound: string };

/** Their values may become part of a path or a URL on the hub. */
const NAME_ARGUMENTS = [
  "errata",
  "rpm",
  "module_build",
  "module_filter_filename",
  "container_build",
  "vmi_build",
  "signing_key",
  "dest_signing_key",
  "rpm_filter_arch",
  "legacy_container_repos",
];
const CONTENT_ARGUMENTS = [...NAME_ARGUMENTS, "dest", "image", "product_name"];

/** Which sources the callers of one target may name. It reads nothing. */
export class SourceRules {
  readonly roots: readonly string[];
  readonly registries: readonly string[];
  private readonly boundNames: readonly string[];

  constructor(
    private readonly target: string,
    config: Config,
    private readonly uploads: readonly Upload[],
  ) {
    const own: Destinations = hubTargets(config).get(target) ?? {};
    this.roots = own.stagingRoots ?? [];
    this.registries = own.sourceRegistries ?? [];
    this.boundNames = (config.sources ?? []).map(({ name }) => name);
  }

  read(source: string): NamedSource {
    const [, kind = "staged", number] = /^(?:(mappings|staged|cgw):)?upload:(\d+)$/.exec(source) ?? [];
    if (number !== undefined) {
      if (Number(number) >= this.uploads.length)
        throw this.refusal(source, "The request has no such upload.");
      return { backend: kind, upload: Number(number) };
    }
    const url = parseSourceUrl(source);
    if (url === undefined) return { backend: "staged", directories: [source] };
    const { backend, path, query } = url;
    const directories = path ? (backend === "staged" ? path.split(",") : [path]) : query.get("url");
    if (directories && (backend === "staged" || backend === "mappings")) return { backend, directories };
    if (this.boundNames.includes(backend)) return { bound: this.boundSource(source, url) };
    throw this.refusal(source, "Is not a source of this hub.");
  }

  notBelowRoots(directory: string): InputError {
    return this.refusal(directory, "Is not a directory below the target's staging roots.");
  }

  private boundSource(source: string, { backend, path, query }: SourceUrl): string {
    const refuse = (message: string, cure: string): InputError =>
      new InputError({ file: redactSource(source), message, cure });
    const cure = `Write ${backend}:NAME=VALUE, with any of these that it takes: ${CONTENT_ARGUMENTS.join(", ")}.`;
    if (path) throw refuse(`The hub sets the address of ${backend}.`, cure);
    for (const [name, given] of query) {
      if (!CONTENT_ARGUMENTS.includes(name)) throw refuse(`A caller may not set "${name}".`, cure);
      const values = given.flatMap((value) => value.split(","));
      if (NAME_ARGUMENTS.includes(name) && values.some((value) => /[/\\\0]|^\s*\.\.?\s*$/.test(value)))
        throw refuse(`The argument "${name}" holds a path.`, "Give it a name or an id.");
      const images = name === "image" ? values.map((one) => one.replace(/^(docker|https?):\/\//, "")) : [];
      if (!images.every((image) => isOnRegistries(image, this.registries)))
        throw refuse(
          "Names an image outside the target's sourceRegistries.",
          `They are: ${this.registries.join(", ") || "none"}.`,
        );
    }
    // Spelt afresh, with every slash escaped, so that it cannot also be read as a directory.
    const pairs = [...query].flatMap(([name, values]) => values.map((value) => [name, value]));
    const spelt = new URLSearchParams(pairs as [string, string][]).toString();
    return `${backend}:${spelt.replace(/%3A|%2C/g, decodeURIComponent)}`;
  }

  private refusal(source: string, message: string): InputError {
    const choices = [
      "an uploaded directory",
      ...this.roots.map((root) => `a directory below ${root}`),
      ...this.boundNames.map((name) => `${name}:ARGUMENTS`),
    ];
    const cure = `The target ${this.target} takes: ${choices.join("; ")}.`;
    return new InputError({ file: redactSource(source) || undefined, message, cure });
  }
}
