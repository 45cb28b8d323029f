import type { SourceBackend, SourceContext } from "../source.js";
import type { SourceUrl } from "../source-url.js";

/** Applies the bindings that a nested source URL names. */
export type ExpandUrl = (url: SourceUrl, context: SourceContext) => Promise<SourceUrl>;

/** `errata:URL?errata=ID&koji_source=…`: advisories of an Errata Tool, with all that they ship. */
export function errataBackend(expand: ExpandUrl): SourceBackend {
  return {
    argumentNames: [
      "url",
      "errata",
      "koji_source",
      "rpm_filter_arch",
      "legacy_container_repos",
      "keytab_path",
      "principal",
      "threads",
      "timeout",
    ],
    async *items(args, context) {
      const { errataItems } = await import("./items.js");
      yield* await errataItems(args, expand, context);
    },
  };
}
