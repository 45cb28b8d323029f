import type { ItemFields } from "../sources/push-item.js";
import type { ItemRecord, ItemState } from "../task/collector.js";

/** `found` is what reading the item's content showed, which beats what its source says. */
export function itemRecord(
  item: Omit<ItemFields, "dest">,
  dest: string | null,
  state: ItemState,
  found: { readonly sha256?: string; readonly signingKey?: string } = {},
): ItemRecord {
  const md5 = item.md5sum;
  const sha256 = found.sha256 ?? item.sha256sum;
  return {
    build: item.build ?? null,
    checksums: md5 === undefined && sha256 === undefined ? null : { md5, sha256 },
    dest,
    filename: item.name,
    origin: item.origin ?? null,
    signing_key: found.signingKey ?? item.signingKey ?? null,
    src: item.src ?? null,
    state,
  };
}
