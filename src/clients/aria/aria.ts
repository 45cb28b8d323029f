import type { Entry } from "../../formats/mappings/mapping.js";

export interface CloudAccount {
  readonly id: string;
  readonly name: string;
  readonly type: string;
  /** `key:value`, or `key` where the value is empty. */
  readonly tags: readonly string[];
}

export interface Region {
  readonly id: string;
  /** `<cloud account> / <region>`. */
  readonly name: string;
  readonly externalRegionId: string;
  readonly account: CloudAccount;
}

export interface FabricImage {
  readonly id: string;
  readonly name: string;
  readonly externalId?: string;
  readonly regionId?: string;
  readonly externalRegionId?: string;
  readonly accountIds: readonly string[];
}

/** All the mappings of one region. */
export interface Profile {
  readonly id: string;
  readonly regionId: string;
  readonly name?: string;
  readonly description?: string;
  readonly entries: ReadonlyMap<string, Entry>;
}

/** The calls of the IaaS API that image mappings need. Lists are complete. */
export interface Aria {
  /** The regions of the organization's cloud accounts, sorted by name. */
  regions(): Promise<Region[]>;
  /** In any region, with exactly this name. */
  imagesNamed(name: string): Promise<FabricImage[]>;
  /** By region id. */
  profiles(): Promise<Map<string, Profile>>;
  /** A region's profile as it is at this moment. `knownId` is where it was last seen, which saves a search. */
  profileOf(regionId: string, knownId?: string): Promise<Profile | undefined>;
  // Each write is sent once, apart from a 401: before another try, the caller must read again.
  createProfile(region: Pick<Region, "id" | "name">, entries: Profile["entries"]): Promise<Profile>;
  /** A mapping that `entries` lacks is deleted. */
  replaceEntries(profile: Profile, entries: Profile["entries"]): Promise<Profile>;
  deleteProfile(profile: Profile): Promise<void>;
}
