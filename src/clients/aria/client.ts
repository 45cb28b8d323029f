import { z } from "zod";
import { compareText } from "../../task/collections.js";
import type { Task } from "../../task/task.js";
import { HttpClient } from "../http/http-client.js";
import { statusOf } from "../http/http-error.js";
import { readTlsFiles } from "../http/tls-files.js";
import type { AriaAddress } from "./address.js";
import type { Aria, FabricImage, Profile, Region } from "./aria.js";
import { Login } from "./login.js";
import { findOrgId } from "./organization.js";
import { listAll } from "./paging.js";
import { ProfileFinder } from "./profile-finder.js";
import { accountReply, imageReply, type ProfileReply, profileReply, regionReply } from "./replies.js";
import { Session } from "./session.js";
import { Transport } from "./transport.js";
import { encode, iaasUrl, type Query, whereEquals } from "./urls.js";

/** Logs in at the first call, and closes with the task. */
export function connectAria(address: AriaAddress, task: Task): Aria {
  const log = task.log.named("pubhouse.aria");
  const tls = { ...readTlsFiles({ ca: address.ca }), verify: !address.insecure };
  const http = new HttpClient({ env: task.env, log, tls });
  task.onEnd(() => http.close());
  const transport = new Transport(http, task, log);
  const login = new Login(address, task.env, transport);
  return new AriaClient(address, login, new Session(login, transport));
}

class AriaClient implements Aria {
  private readonly finder = new ProfileFinder((query) => this.listProfiles(query));

  constructor(
    private readonly address: AriaAddress,
    private readonly login: Login,
    private readonly session: Session,
  ) {}

  async regions(): Promise<Region[]> {
    const accounts = await this.list("cloud-accounts", accountReply);
    const orgId = await findOrgId(this.address, this.login, this.session);
    const ours = accounts.filter((account) => orgId === undefined || (account.orgId ?? orgId) === orgId);
    return (await this.list("regions", regionReply))
      .flatMap(({ id, name, externalRegionId, accountId }) => {
        const owner = ours.find((one) => (accountId ? one.id === accountId : one.regionIds.includes(id)));
        if (!owner) return [];
        const account = { id: owner.id, name: owner.name, type: owner.type, tags: owner.tags };
        return { id, name: `${account.name} / ${name}`, externalRegionId, account };
      })
      .sort((a, b) => compareText(a.name, b.name) || compareText(a.id, b.id));
  }

  async imagesNamed(name: string): Promise<FabricImage[]> {
    const images = await this.list("fabric-images", imageReply, whereEquals("name", name));
    return images.filter((image) => image.name === name);
  }

  profiles(): Promise<Map<string, Profile>> {
    return this.listProfiles();
  }

  async profileOf(regionId: string, knownId?: string): Promise<Profile | undefined> {
    if (knownId === undefined) return this.finder.find(regionId);
    const url = this.profileUrl(knownId);
    const reply = await this.session.send({ method: "GET", url, reply: profileReply }).catch(unlessNotFound);
    const isRegions = reply !== undefined && (reply.regionId ?? regionId) === regionId;
    return isRegions ? profileIn(regionId, reply) : this.finder.find(regionId);
  }

  createProfile(region: Pick<Region, "id" | "name">, entries: Profile["entries"]): Promise<Profile> {
    const body = { name: region.name, regionId: region.id, imageMapping: imageMappingOf(entries) };
    return this.write("POST", iaasUrl(this.address, "image-profiles"), body, region.id);
  }

  replaceEntries(
    { id, regionId, name, description }: Profile,
    entries: Profile["entries"],
  ): Promise<Profile> {
    // Newer versions demand a name.
    const body = { name: name ?? regionId, description, imageMapping: imageMappingOf(entries) };
    return this.write("PATCH", this.profileUrl(id), body, regionId);
  }

  async deleteProfile({ id }: Profile): Promise<void> {
    await this.session
      .send({ method: "DELETE", url: this.profileUrl(id), reply: z.unknown(), isWrite: true })
      .catch(unlessNotFound);
  }

  private async write(
    method: "POST" | "PATCH",
    url: string,
    body: object,
    regionId: string,
  ): Promise<Profile> {
    return profileIn(
      regionId,
      await this.session.send({ method, url, body, reply: profileReply, isWrite: true }),
    );
  }

  private async listProfiles(query?: Query): Promise<Map<string, Profile>> {
    const replies = await this.list("image-profiles", profileReply, query);
    const regions = replies.every(({ regionId }) => regionId) ? [] : await this.regions();
    const profiles = new Map<string, Profile>();
    for (const reply of replies) {
      const regionId = reply.regionId ?? regionOfUnlinked(reply, regions);
      if (regionId !== undefined) profiles.set(regionId, profileIn(regionId, reply));
    }
    return profiles;
  }

  private list<T extends { readonly id: string }>(
    path: string,
    item: z.ZodType<T>,
    query?: Query,
  ): Promise<T[]> {
    return listAll(this.session, (paging) => iaasUrl(this.address, path, { ...query, ...paging }), item);
  }

  private profileUrl(id: string): string {
    return iaasUrl(this.address, `image-profiles/${encode(id)}`);
  }
}

function profileIn(regionId: string, { id, name, description, entries }: ProfileReply): Profile {
  return { id, regionId, name, description, entries };
}

/** The external id alone will not do: it repeats across accounts. */
function regionOfUnlinked(profile: ProfileReply, regions: readonly Region[]): string | undefined {
  return regions.find(
    ({ account, externalRegionId }) =>
      account.id === profile.cloudAccountId && externalRegionId === profile.externalRegionId,
  )?.id;
}

function imageMappingOf(entries: Profile["entries"]): object {
  return Object.fromEntries(
    [...entries].map(([mapping, { id, name, externalId, cloudConfig, constraints }]) => [
      mapping,
      { id, name, externalId, cloudConfig, constraints },
    ]),
  );
}

function unlessNotFound(error: unknown): undefined {
  if (statusOf(error) !== 404) throw error;
  return undefined;
}
