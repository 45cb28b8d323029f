import { nearest } from "../formats/text/nearest.js";
import { InputError, problemsOf } from "../task/errors.js";
import { absoluteBoundSource, absoluteSource } from "./absolute-source.js";
import { applyBinding, type Binding, cycleError, findBinding } from "./bindings.js";
import { cgwFile } from "./cgw-file.js";
import { directBackends } from "./direct.js";
import { errataBackend } from "./errata/backend.js";
import { imageRegistry } from "./image-registry.js";
import { koji } from "./koji/backend.js";
import { mappingsProject } from "./mappings/backend.js";
import { pathWait } from "./path-wait.js";
import type { PushItem } from "./push-item.js";
import { redactSource } from "./redact-source.js";
import { resolveSource } from "./resolve-source.js";
import type { SourceBackend, SourceContext } from "./source.js";
import { sourceArguments } from "./source-arguments.js";
import { BACKEND_NAME, BACKEND_NAME_FORM, type SourceUrl } from "./source-url.js";
import { readStagingRoot, staged } from "./staged/backend.js";

export { absoluteSource, redactSource };

type Surroundings = Pick<SourceContext, "env" | "cwd">;

/** Backends of pushsource that pubhouse does not have, with what to use in their place. */
const OUT_OF_SCOPE = new Map([
  ["konflux", "Download its RPMs and advisory into a staging directory, and name that."],
  ["pub", "Name the images' builds with koji:HUB?vmi_build=NVR, or put the images in a staging directory."],
]);

/** The backends that one task can read from. */
export class SourceRegistry {
  private readonly backends = new Map<string, SourceBackend>([
    ["staged", staged],
    ["registry", imageRegistry],
    ["koji", koji],
    ["cgw", cgwFile],
    ["mappings", mappingsProject],
    ["errata", errataBackend((url, context) => this.expand(url, context))],
    ...Object.entries(directBackends),
  ]);
  private shared?: Promise<readonly Binding[]>;
  private alwaysShares = false;

  /** `bindings` are those of pubhouse.yaml, which beat those of pushsource.conf. */
  constructor(private readonly bindings: readonly Binding[] = []) {}

  /** Reads pushsource.conf now, and lets it rebind even a built-in name. */
  async usePushsourceConf({ env }: Pick<SourceContext, "env">): Promise<void> {
    await this.sharedBindings(env);
    this.alwaysShares = true;
  }

  /** The names that pubhouse.yaml and pushsource.conf bind, sorted. */
  async boundNames({ env }: Pick<SourceContext, "env">): Promise<string[]> {
    const bindings = [...(await this.sharedBindings(env)), ...this.bindings];
    return [...new Set(bindings.map(({ name }) => name))].sort();
  }

  /** The URL with every binding applied, so that it names a registered backend. */
  async expand(given: SourceUrl, { env }: Pick<SourceContext, "env">): Promise<SourceUrl> {
    const chain: Binding[] = [];
    let sees = this.alwaysShares;
    for (let url = given; ; ) {
      const isBackend = this.backends.has(url.backend);
      const bindings = [...(sees ? await this.sharedBindings(env) : []), ...this.bindings];
      const binding = findBinding(bindings, url.backend, chain.at(-1), isBackend);
      if (binding) {
        if (chain.includes(binding)) throw cycleError(chain, binding);
        chain.push(binding);
        url = applyBinding(binding, url);
      } else if (isBackend) return url;
      else if (sees) throw await this.unknownBackend(url.backend, chain, env);
      else sees = true;
    }
  }

  /** As `absoluteSource`, but it knows what bound names stand for. */
  async absolute(source: string, around: Surroundings): Promise<string> {
    const url = resolveSource(source, around.cwd);
    // A fault is reported when the source is loaded.
    const full = "directory" in url ? url : await this.expand(url, around).catch(() => url);
    if (full === url || "directory" in url || "directory" in full) return absoluteSource(source, around.cwd);
    return absoluteBoundSource(url, full.backend, around.cwd) ?? source;
  }

  /** Adds a backend, or replaces the one of that name. */
  register(name: string, backend: SourceBackend): void {
    if (!BACKEND_NAME.test(name)) {
      throw new InputError({
        message: `No source URL could name a backend called "${name}".`,
        cure: BACKEND_NAME_FORM,
      });
    }
    this.backends.set(name.toLowerCase(), backend);
  }

  /** The items of all sources, in order. Bad input goes to `context.problem`, and loading carries on. */
  async load(sources: readonly string[], context: SourceContext): Promise<PushItem[]> {
    let items: PushItem[] = [];
    for (const source of sources) {
      context.signal.throwIfAborted();
      try {
        const wait = pathWait(context);
        const found = await this.read(source, context);
        if (wait) for (const { src } of found) if (src?.startsWith("/")) await wait(src);
        items = items.concat(found);
      } catch (error) {
        const file = redactSource(source) || undefined;
        for (const problem of problemsOf(error)) context.problem({ ...problem, file: problem.file ?? file });
      }
    }
    return items;
  }

  private async read(source: string, context: SourceContext): Promise<PushItem[]> {
    // An unset shell variable must not publish the working directory.
    if (source === "") {
      throw new InputError({ message: "A source is empty.", cure: "Name a directory or a source URL." });
    }
    const given = resolveSource(source, context.cwd);
    if ("directory" in given) return readStagingRoot(given.directory, context);

    const url = await this.expand(given, context);
    const backend = this.backends.get(url.backend) as SourceBackend;
    if (url.path && !backend.argumentNames.includes("url")) {
      const message = `The ${url.backend} backend takes no path, so the path is ignored.`;
      context.warn({ file: redactSource(source), message });
    }
    const items: PushItem[] = [];
    for await (const item of backend.items(sourceArguments(url, backend.argumentNames), context)) {
      context.signal.throwIfAborted();
      items.push(item);
    }
    return items;
  }

  private sharedBindings(env: SourceContext["env"]): Promise<readonly Binding[]> {
    this.shared ??= import("./pushsource-conf.js").then(({ readPushsourceConf }) => readPushsourceConf(env));
    return this.shared;
  }

  private async unknownBackend(
    name: string,
    chain: readonly Binding[],
    env: SourceContext["env"],
  ): Promise<InputError> {
    const within = chain.at(-1);
    if (within?.name === name && !OUT_OF_SCOPE.has(name)) return cycleError(chain, within);
    const place = { file: within?.file, line: within?.line };
    const cure = OUT_OF_SCOPE.get(name);
    if (cure)
      return new InputError({ ...place, message: `The ${name} backend is out of scope for pubhouse.`, cure });

    const names = [...new Set([...this.backends.keys(), ...(await this.boundNames({ env }))])].sort();
    const near = nearest(name, names);
    return new InputError({
      ...place,
      message: `${within ? "There" : "Is not a directory, and there"} is no source backend "${name}".`,
      cure: `${near === undefined ? "" : `Did you mean "${near}"? `}The backends are: ${names.join(", ")}.`,
    });
  }
}
