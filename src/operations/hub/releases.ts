import { Ledger, type StoredRelease } from "../../release/ledger.js";
import { PubhouseError } from "../../task/errors.js";
import { describeRelease, type ReleaseDetails, type ReleaseSummary, summarise } from "../history.js";
import type { Hub } from "./hub.js";
import { type Actor, may } from "./rights.js";
import { targetOf } from "./submit.js";

/** `target` is null for a release that was made without the hub. */
type OnHub<Release> = Release & { readonly target: string | null };

/** Newest first. `before` is the id of the last release of the page before. */
export async function listHubReleases(
  { home }: Hub,
  actor: Actor,
  { target: wanted, before, limit = 50 }: { target?: string; before?: string; limit?: number } = {},
): Promise<OnHub<ReleaseSummary>[]> {
  const found: OnHub<ReleaseSummary>[] = [];
  const visible = new Map<string | undefined, boolean>();
  for await (const release of new Ledger(home).newestFirst(before)) {
    const target = targetOf(release);
    if (wanted !== undefined && target !== wanted) continue;
    if (!visible.has(target)) visible.set(target, await may(home.db, actor, "view", target));
    if (visible.get(target) && found.push({ ...summarise(release), target: target ?? null }) >= limit) break;
  }
  return found;
}

export async function showHubRelease(hub: Hub, actor: Actor, id: string): Promise<OnHub<ReleaseDetails>> {
  const stored = await visibleRelease(hub, actor, id);
  return { ...(await describeRelease(hub.home, hub.config, stored)), target: targetOf(stored) ?? null };
}

export async function readHubReleaseFile(hub: Hub, actor: Actor, id: string, name: string): Promise<Buffer> {
  await visibleRelease(hub, actor, id);
  const content = await new Ledger(hub.home).file(id, name);
  if (content) return content;
  throw new PubhouseError("not-found", `Release ${id} has no file ${name}.`);
}

export async function visibleRelease({ home }: Hub, actor: Actor, id: string): Promise<StoredRelease> {
  const stored = await new Ledger(home).find(id);
  if (stored && (await may(home.db, actor, "view", targetOf(stored)))) return stored;
  throw new PubhouseError("not-found", `There is no release ${id}.`);
}
