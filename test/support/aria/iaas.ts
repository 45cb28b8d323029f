import { accountDocument, imageDocument, profileDocument, regionDocument } from "./documents.js";
import type { Estate, Profile, Region, WrittenEntry } from "./estate.js";
import { type AriaSetup, type Call, failure, type Reply } from "./setup.js";

/** The calls that need a token. */
export class Iaas {
  constructor(
    private readonly estate: Estate,
    private readonly setup: AriaSetup,
  ) {}

  answer({ method, path, query, body }: Call): Reply {
    const { estate } = this;
    const [, kind, id] = /^\/iaas\/api\/([^/]+)(?:\/([^/]+))?$/.exec(path) ?? [];
    if (kind === "image-profiles" && id) return this.atProfile(method, id, body);
    switch (`${method} ${id ?? kind}`) {
      case "GET cloud-accounts":
        return this.page(estate.accounts, query, (account) => accountDocument(account, estate));
      case "GET regions":
        return this.page(estate.regions, query, regionDocument);
      case "GET fabric-images": {
        const isWanted = filterOf(query, "name");
        if (!isWanted) return failure(400, "Invalid $filter");
        const images = [...estate.images.values()].filter(({ name }) => isWanted(name));
        return this.page(images, query, imageDocument);
      }
      case "GET image-profiles":
        return this.listProfiles(query);
      case "POST image-profiles":
        return this.createProfile(JSON.parse(body));
      default:
        return failure(404, "Not found");
    }
  }

  private listProfiles(query: URLSearchParams): Reply {
    const { regionFilter = "works", profilesIgnorePaging } = this.setup;
    const mode = query.has("$filter") ? regionFilter : "ignored";
    const isWanted = filterOf(query, "regionId");
    if (!isWanted || mode === "refused") return failure(400, "Invalid $filter");
    const regions = this.estate.regions.filter(
      ({ id, profile }) => profile && (mode === "ignored" || (mode === "works" && isWanted(id))),
    );
    const show = (region: Region) => this.show(region);
    return profilesIgnorePaging
      ? this.list(regions.map(show), regions.length)
      : this.page(regions, query, show);
  }

  private createProfile(body: Written & { regionId?: string }): Reply {
    const region = this.estate.regions.find(({ id }) => id === body.regionId);
    if (!region) return failure(400, "'regionId' names no region");
    if (region.profile && this.setup.postOverProfile === "fails")
      return failure(400, "The region already has an image profile");
    return this.write(region, region.profile?.id ?? this.estate.newId("profile"), body, 201);
  }

  private atProfile(method: string, id: string, body: string): Reply {
    const region = this.estate.regions.find(({ profile }) => profile?.id === id);
    if (!region) return failure(404, `No image profile ${id}`);
    if (method === "GET") return { status: 200, body: this.show(region) };
    if (method === "PATCH") return this.write(region, id, JSON.parse(body), 200);
    if (method !== "DELETE") return failure(405, "Not allowed");
    region.profile = undefined;
    return { status: 204 };
  }

  private write(region: Region, id: string, { name, description, imageMapping }: Written, status: number) {
    if (!name || !imageMapping) return failure(400, "'name' and 'imageMapping' are required");
    const entries: Profile["entries"] = new Map();
    for (const [key, entry] of Object.entries(imageMapping)) {
      const image = this.estate.images.get(entry.id ?? "");
      if (entry.id !== undefined && (!image || (image.region ?? region) !== region))
        return failure(400, `The region has no image ${entry.id}`);
      if (!(entry.id ?? entry.name ?? entry.externalId)) return failure(400, `${key} names no image`);
      entries.set(key, this.estate.stored(entry));
    }
    region.profile = { id, name, description, entries };
    return { status, body: this.show(region) };
  }

  private show(region: Region) {
    return region.profile && profileDocument(region, region.profile, this.estate, this.setup.omitsEntryIds);
  }

  private page<T>(items: readonly T[], query: URLSearchParams, show: (item: T) => unknown): Reply {
    const skip = Number(query.get("$skip"));
    const size = Math.min(Number(query.get("$top") ?? 100), this.setup.pageSize ?? 100);
    const page = [...items].reverse().slice(skip, skip + size);
    return this.list(page.map(show), items.length);
  }

  private list(content: unknown[], total: number): Reply {
    const totalElements = this.setup.omitsTotals ? undefined : total;
    return { status: 200, body: { content, numberOfElements: content.length, totalElements } };
  }
}

interface Written {
  name?: string;
  description?: string;
  imageMapping?: Record<string, WrittenEntry>;
}

/** Undefined if the filter is anything but one well-quoted comparison of `field`. */
function filterOf(query: URLSearchParams, field: string) {
  const filter = query.get("$filter");
  if (filter === null) return () => true;
  const value = new RegExp(`^${field} eq '((?:[^']|'')*)'$`).exec(filter)?.[1]?.replaceAll("''", "'");
  if (value === undefined) return undefined;
  const pattern = new RegExp(`^${value.replace(/[\\^$.+?()[\]{}|]/g, "\\$&").replaceAll("*", ".*")}$`, "s");
  return (text: string) => pattern.test(text);
}
