import { randomBytes } from "node:crypto";
import type { AriaSetup, Choice } from "./setup.js";

export const ORG = { id: "org-1", name: "Acme" };

export interface Account {
  id: string;
  name: string;
  type: string;
  tags: readonly string[];
  orgId: string;
}

export interface Region {
  id: string;
  name: string;
  fullName: string;
  externalRegionId: string;
  account: Account;
  profile?: Profile;
}

export interface Image {
  id: string;
  name: string;
  externalId: string;
  region?: Region;
}

export interface WrittenEntry {
  id?: string;
  name?: string;
  externalId?: string;
  cloudConfig?: string;
  constraints?: Choice["constraints"];
}

export interface Profile {
  id: string;
  name: string;
  description?: string;
  entries: Map<string, WrittenEntry>;
}

/** What one installation holds. No two installations share an id. */
export class Estate {
  readonly accounts: Account[] = [];
  readonly regions: Region[] = [];
  readonly images = new Map<string, Image>();
  private readonly site = randomBytes(3).toString("hex");
  private serial = 0;

  constructor(setup: AriaSetup) {
    for (const { name, type = "vsphere", tags = [], orgId = ORG.id, regions } of setup.accounts) {
      const account = { id: this.newId("account"), name, type, tags, orgId };
      this.accounts.push(account);
      for (const [index, given] of regions.entries()) {
        const region: Region = {
          id: this.newId("region"),
          name: given.name,
          fullName: `${name} / ${given.name}`,
          externalRegionId: given.externalRegionId ?? `Datacenter:datacenter-${index + 1}`,
          account,
        };
        this.regions.push(region);
        for (const image of given.images) this.addImage(image, region);
        if (given.mappings) region.profile = this.newProfile(region);
        for (const [mapping, choice] of Object.entries(given.mappings ?? {}))
          this.put(region, mapping, choice);
      }
    }
    for (const image of setup.imagesWithoutRegion ?? []) this.addImage(image);
  }

  newId(kind: string) {
    return `${kind}-${this.site}-${++this.serial}`;
  }

  setMapping(fullName: string, mapping: string, choice: Choice | null) {
    const region = this.regions.find((one) => one.fullName === fullName);
    if (!region) throw new Error(`The simulator has no region ${fullName}.`);
    if (choice) this.put(region, mapping, choice);
    else region.profile?.entries.delete(mapping);
  }

  /** Only an id resolves an image. A name alone is kept as it came. */
  stored({ id, name, externalId, cloudConfig, constraints }: WrittenEntry): WrittenEntry {
    const image = id === undefined ? undefined : this.images.get(id);
    return {
      id,
      name: image?.name ?? name,
      externalId: image?.externalId ?? externalId,
      constraints,
      cloudConfig: cloudConfig?.replace(
        /\(\(sensitive:.*?\)\)/gs,
        () => `((secret:v1:${randomBytes(12).toString("base64")}))`,
      ),
    };
  }

  snapshot() {
    return sortedRecord(
      this.regions.map(({ fullName, profile }) => [fullName, profile ? snapshotOf(profile) : null] as const),
    );
  }

  private put(region: Region, mapping: string, { image, constraints, script }: Choice) {
    const named = [...this.images.values()].filter(({ name }) => name === image);
    const id = (named.find((one) => one.region === region) ?? named.find((one) => !one.region))?.id;
    region.profile ??= this.newProfile(region);
    region.profile.entries.set(mapping, this.stored({ id, name: image, constraints, cloudConfig: script }));
  }

  private newProfile({ name }: Region): Profile {
    return {
      id: this.newId("profile"),
      name: `${name} images`,
      description: "Made by hand",
      entries: new Map(),
    };
  }

  private addImage(name: string, region?: Region) {
    const id = this.newId("image");
    this.images.set(id, { id, name, externalId: this.newId("template"), region });
  }
}

function snapshotOf({ name, description, entries }: Profile) {
  const mappings = [...entries].map(([mapping, entry]) => {
    const constraints = [...(entry.constraints ?? [])].sort(
      (a, b) => a.expression.localeCompare(b.expression) || Number(a.mandatory) - Number(b.mandatory),
    );
    const image = entry.name ?? entry.externalId;
    return [mapping, { image, imageId: entry.id, constraints, script: entry.cloudConfig ?? "" }] as const;
  });
  return { name, description, mappings: sortedRecord(mappings) };
}

function sortedRecord<T>(pairs: (readonly [string, T])[]) {
  return Object.fromEntries(pairs.sort(([a], [b]) => (a < b ? -1 : 1)));
}
