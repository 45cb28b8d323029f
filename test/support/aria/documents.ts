// The estate as the API shows it.
import type { Account, Estate, Image, Profile, Region } from "./estate.js";

const STAMPS = { owner: "admin", updatedAt: "2024-10-01" };
const link = (kind: string, id: string) => ({ href: `/iaas/api/${kind}/${id}` });

export function accountDocument({ id, name, type, tags, orgId }: Account, { regions }: Estate) {
  const own = regions.filter(({ account }) => account.id === id);
  const pairs = tags.map((tag) => ({ key: tag.replace(/:.*/s, ""), value: tag.replace(/^[^:]*:?/, "") }));
  return {
    ...STAMPS,
    id,
    name,
    orgId,
    cloudAccountType: type,
    cloudAccountProperties: {},
    ...(tags.length > 0 && { tags: pairs }),
    enabledRegions: own.map(regionDocument),
    _links: own.length > 0 ? { regions: { hrefs: own.map((one) => link("regions", one.id).href) } } : {},
  };
}

export function regionDocument({ id, name, externalRegionId, account }: Region) {
  const _links = { "cloud-account": link("cloud-accounts", account.id) };
  return { ...STAMPS, id, name, externalRegionId, cloudAccountId: account.id, orgId: account.orgId, _links };
}

export function imageDocument({ id, name, externalId, region }: Image) {
  return {
    ...STAMPS,
    id,
    name,
    externalId,
    osFamily: "LINUX",
    isPrivate: !name.includes(" / "),
    externalRegionId: region?.externalRegionId,
    cloudAccountIds: region && [region.account.id],
    _links: region ? { region: link("regions", region.id) } : {},
  };
}

export function profileDocument(region: Region, profile: Profile, { images }: Estate, omitsIds = false) {
  const { id, name, description, entries } = profile;
  const _links = { region: link("regions", region.id) };
  // Aria promises no order, so none is kept.
  const mapping = [...entries].reverse().map(([key, entry]) => {
    const image = images.get(entry.id ?? "");
    const constraints = entry.constraints && [...entry.constraints].reverse();
    const fields = { _links: {}, ...(image && imageDocument(image)), ...entry, constraints };
    return [key, omitsIds ? { ...fields, id: undefined } : fields];
  });
  return {
    ...STAMPS,
    id,
    name,
    description,
    externalRegionId: region.externalRegionId,
    cloudAccountId: region.account.id,
    imageMappings: { _links, ...(entries.size > 0 && { mapping: Object.fromEntries(mapping) }) },
    _links,
  };
}
