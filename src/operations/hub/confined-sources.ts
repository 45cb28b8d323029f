import { join, resolve } from "node:path";
import type { JobRequest } from "../../formats/hub/job.js";
import { cgwSource } from "../../sources/cgw-file.js";
import { mappingsSource } from "../../sources/mappings/backend.js";
import type { PushItem } from "../../sources/push-item.js";
import { SourceRegistry } from "../../sources/registry.js";
import { reporting, type SourceContext } from "../../sources/source.js";
import type { Config } from "../config.js";
import { SourceRules } from "./source-rules.js";
import { directoryBelow } from "./staging-roots.js";

/** Holds each source against the rules as it is loaded, since the disk and the configuration may have changed. */
export class ConfinedSources extends SourceRegistry {
  private readonly rules: SourceRules;

  /** `workplace` holds the job's uploads, laid out. */
  constructor(
    private readonly request: JobRequest,
    target: string,
    private readonly workplace: string,
    config: Config,
  ) {
    super(config.sources);
    this.rules = new SourceRules(target, config, request.uploads);
  }

  /** The same on every worker, by which a later run of the job finds its release again. */
  override async absolute(source: string): Promise<string> {
    const named = this.rules.read(source);
    return "upload" in named ? `${this.request.uploads[named.upload]?.name} (uploaded)` : source;
  }

  override async load(sources: readonly string[], context: SourceContext): Promise<PushItem[]> {
    const allowed: string[] = [];
    for (const source of sources)
      allowed.push(...((await reporting(context, () => this.locate(source))) ?? []));
    const { registries } = this.rules;
    // A list lies at <staging directory>/<dest>/IMAGES/<file>.
    return (await super.load(allowed, context)).map((item) =>
      item.type === "image-list"
        ? { ...item, bounds: { directory: resolve(item.src, "../../.."), registries } }
        : item,
    );
  }

  private async locate(source: string): Promise<string[]> {
    const named = this.rules.read(source);
    if ("bound" in named) return [named.bound];
    const directories =
      "upload" in named
        ? [join(this.workplace, `upload-${named.upload}`)]
        : await Promise.all(named.directories.map((path) => this.realDirectory(path)));
    if (named.backend === "mappings") return directories.map(mappingsSource);
    if (named.backend !== "cgw" || !("upload" in named)) return directories;
    const { files = [] } = this.request.uploads[named.upload] ?? {};
    return files.map(({ path }) => cgwSource(join(directories[0] as string, path)));
  }

  private async realDirectory(path: string): Promise<string> {
    const real = await directoryBelow(this.rules.roots, path);
    if (real === undefined) throw this.rules.notBelowRoots(path);
    return real;
  }
}
