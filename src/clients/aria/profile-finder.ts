import { statusOf } from "../http/http-error.js";
import type { Profile } from "./aria.js";
import { type Query, whereEquals } from "./urls.js";

/**
 * Finds a region's profile. The filter by region is not in Aria's schema, and a profile that is missed gets
 * overwritten, so the filter's "none" counts only after it has been seen to find one.
 */
export class ProfileFinder {
  private filter: "untried" | "works" | "useless" = "untried";

  /** `list` gives profiles by region id. */
  constructor(private readonly list: (query?: Query) => Promise<Map<string, Profile>>) {}

  async find(regionId: string): Promise<Profile | undefined> {
    const found = await this.filtered(regionId);
    if (found || this.filter === "works") return found;
    const all = await this.list();
    const [known] = all.keys();
    // Trying it on a profile that exists spares later searches the whole list.
    if (known !== undefined && !(await this.filtered(known))) this.filter = "useless";
    return all.get(regionId);
  }

  private async filtered(regionId: string): Promise<Profile | undefined> {
    if (this.filter === "useless") return undefined;
    try {
      const profile = (await this.list(whereEquals("regionId", regionId))).get(regionId);
      if (profile) this.filter = "works";
      return profile;
    } catch (error) {
      if (![400, 404, 500, 501].includes(statusOf(error) ?? 0)) throw error;
      this.filter = "useless";
      return undefined;
    }
  }
}
