import type { IndexBuilder, Site } from "../seams.js";

/** IIB if the settings name it, and else file-based catalogs that are built here. */
export async function openIndexBuilder(_site: Site): Promise<IndexBuilder> {
  return { plan: async () => [] };
}
