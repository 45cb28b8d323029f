import type { KojiRequest } from "../koji/request.js";
import type { PushItem } from "../push-item.js";
import type { SourceContext } from "../source.js";

/** How the builds that an advisory lists become items. */
export interface Lookup {
  readonly context: SourceContext;
  readonly threads: number;
  /** With any, only RPMs of these architectures are kept. */
  readonly arches: readonly string[];
  readonly usesLegacyRepos: boolean;
  koji(request: KojiRequest): Promise<PushItem[]>;
}
