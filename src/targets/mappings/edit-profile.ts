import type { Aria, Profile } from "../../clients/aria/aria.js";
import { DEFAULT_RETRY, isTransient, warnOfRetry, withRetries } from "../../clients/http/retry.js";
import type { Task } from "../../task/task.js";

export interface RegionAt {
  readonly id: string;
  readonly name: string;
  /** Where its profile was last seen. */
  readonly profileId?: string;
}

/** All the entries that the profile is to have, or what else is to become of it. */
export type Edit = Profile["entries"] | "keep" | "delete";

/**
 * Reads a region's profile, and writes what `edit` makes of it. A write replaces every mapping of the
 * region and Aria has no locks, so the read comes right before it, also on each further try.
 */
export function editProfile(
  aria: Aria,
  region: RegionAt,
  { signal, log }: Task,
  edit: (profile: Profile | undefined) => Edit | Promise<Edit>,
): Promise<Profile | undefined> {
  let hasSent = false;
  const attempt = async (): Promise<Profile | undefined> => {
    hasSent = false;
    const profile = await aria.profileOf(region.id, region.profileId);
    const entries = await edit(profile);
    if (entries === "keep") return profile;
    hasSent = true;
    if (entries !== "delete")
      return profile ? aria.replaceEntries(profile, entries) : aria.createProfile(region, entries);
    if (profile) await aria.deleteProfile(profile);
    return undefined;
  };
  // Reads have been retried already.
  const isWorthIt = (error: unknown): boolean => hasSent && isTransient(error);
  return withRetries(DEFAULT_RETRY, { signal, isWorthIt, onRetry: warnOfRetry(log) }, attempt);
}
