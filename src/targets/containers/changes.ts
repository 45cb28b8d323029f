import type { Change } from "../../release/target.js";
import type { Claim } from "./seams.js";

// A destination is a repository. Its keys are tags, with a digest for a value; referrers; and signatures.

export const SIGNED = "signed";
/** In a plan, for a digest that only staging or the commit can tell. */
export const NOT_YET_KNOWN = "not yet known";

const ATTACHMENT_KINDS: Readonly<Record<string, string>> = {
  sig: "cosign signature",
  att: "attestation",
  sbom: "SBOM",
};

export function tagKey(tag: string): string {
  return `tag/${tag}`;
}

export function tagOf({ key }: Pick<Change, "key">): string | undefined {
  return key.startsWith("tag/") ? key.slice("tag/".length) : undefined;
}

export function isAttachmentTag(tag: string): boolean {
  return /^sha\d+-[0-9a-f]{64}(\.\w+)?$/.test(tag);
}

export function tagChange(
  repository: string,
  tag: string,
  kind: string,
  before: string | null,
  after: string,
): Change {
  const name = `${repository.replace(/^\/\//, "")}:${tag}`;
  return {
    destination: repository,
    key: tagKey(tag),
    action: before === null ? "add" : "update",
    kind,
    name,
    before,
    after,
  };
}

export function attachmentChange(
  repository: string,
  tag: string,
  before: string | null,
  after: string,
): Change {
  const [subject = "", suffix = ""] = tag.split(".");
  return {
    ...tagChange(repository, tag, ATTACHMENT_KINDS[suffix] ?? "list of referrers", before, after),
    name: `of ${short(subject.replace("-", ":"))}`,
  };
}

export function referrerKey(digest: string): string {
  return `referrer/${digest}`;
}

export function referrerChange(repository: string, digest: string, subject: string): Change {
  return {
    destination: repository,
    key: referrerKey(digest),
    action: "add",
    kind: "referrer",
    name: `${short(digest)} of ${short(subject)}`,
    before: null,
    after: digest,
  };
}

export function signatureKey({ digest, reference, key }: Claim): string {
  return `signature/${digest} ${reference} ${key}`;
}

export function claimOf({
  destination: repository,
  key: spelt,
}: Pick<Change, "destination" | "key">): Claim | undefined {
  const [, digest, reference, key] = /^signature\/(\S+) (\S+) (.*)$/s.exec(spelt) ?? [];
  return digest && reference && key !== undefined ? { repository, digest, reference, key } : undefined;
}

export function signatureChange(claim: Claim, action: "add" | "remove"): Change {
  const [before, after] = action === "add" ? [null, SIGNED] : [SIGNED, null];
  return {
    destination: claim.repository,
    key: signatureKey(claim),
    action,
    kind: "signature",
    name: `${claim.reference} is ${short(claim.digest)}`,
    before,
    after,
  };
}

function short(digest: string): string {
  return digest.slice(0, digest.indexOf(":") + 13);
}
