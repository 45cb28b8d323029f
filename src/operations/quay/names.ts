import { canonicalHost, type ImageReference, isHost, parseReference } from "../../formats/oci/reference.js";
import { InputError } from "../../task/errors.js";

export const PUBLIC_QUAY = "quay.io";

export function readReference(text: string): ImageReference {
  return parseReference(text.replace(/^docker:\/\//, ""));
}

/** A digest would not say which tag to change. */
export function readTagReference(text: string): ImageReference & { readonly tag: string } {
  const { tag, digest, ...rest } = readReference(text);
  if (tag !== undefined && digest === undefined) return { ...rest, tag };
  throw new InputError({
    message: `${text} names no tag.`,
    cure: "Write it as host/repository:tag, with no digest.",
  });
}

/** A host may be written as a URL. */
export function readHost(text: string): string {
  const host = text.replace(/^https?:\/\//i, "").replace(/\/+$/, "");
  if (isHost(host)) return canonicalHost(host);
  throw new InputError({
    message: `${JSON.stringify(host.replace(/^.*@/, ""))} is no host.`,
    cure: "Write it like quay.example.com:8443.",
  });
}

export function pathOf({ host, repository }: ImageReference): string {
  return `${host}/${repository}`;
}
