import { nearest } from "../formats/text/nearest.js";
import { InputError, problemsOf } from "../task/errors.js";
import { cgwFile } from "./cgw-file.js";
import { imageRegistry } from "./image-registry.js";
import { koji } from "./koji/backend.js";
import { mappingsProject } from "./mappings/backend.js";
import { pathWait } from "./path-wait.js";
import type { PushItem } from "./push-item.js";
import { redactSource } from "./redact-source.js";
import { resolveSource } from "./resolve-source.js";
import type { SourceBackend, SourceContext } from "./source.js";
import { sourceArguments } from "./source-arguments.js";
import { readStagingRoot, staged } from "./staged/backend.js";

export { absoluteSource } from "./absolute-source.js";
export { redactSource };

/** The backends that one task can read from. */
export class SourceRegistry {
  private readonly backends = new Map<string, SourceBackend>([
    ["staged", staged],
    ["registry", imageRegistry],
    ["koji", koji],
    ["cgw", cgwFile],
    ["mappings", mappingsProject],
  ]);

  /** Adds a backend, or replaces the one of that name. */
  register(name: string, backend: SourceBackend): void {
    if (!/^[a-z][a-z0-9+.-]*$/i.test(name)) {
      throw new InputError({
        message: `No source URL could name a backend called "${name}".`,
        cure: 'Start with a letter, and use only letters, digits, "+", "-" and ".".',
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
    const url = resolveSource(source, context.cwd);
    if ("directory" in url) return readStagingRoot(url.directory, context);

    const backend = this.backends.get(url.backend);
    if (backend === undefined) throw this.unknownBackend(url.backend);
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

  private unknownBackend(name: string): InputError {
    const names = [...this.backends.keys()].sort();
    const near = nearest(name, names);
    return new InputError({
      message: `Is not a directory, and there is no source backend "${name}".`,
      cure: `${near === undefined ? "" : `Did you mean "${near}"? `}The backends are: ${names.join(", ")}.`,
    });
  }
}
