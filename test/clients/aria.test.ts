import { describe, expect, it } from "vitest";
import type { Aria } from "../../src/clients/aria/aria.js";
import { cspUrl } from "../../src/clients/aria/urls.js";
import { InputError } from "../../src/task/errors.js";
import { clientOf } from "../support/aria/connect.js";
import { type AriaSetup, type AriaSimulator, LOGIN, ORG, REFRESH_TOKEN, startAria } from "../support/aria.js";

const ODD = "lib / it's 50% a+b & #1 *";
const constraints = [{ expression: "!env:prod", mandatory: false }];
const images = ["ubuntu", ODD, `${ODD} too`];
const linux = { image: "ubuntu", constraints, script: "pw: ((sensitive:x))" };
const accounts = [
  { name: "b", orgId: "org-2", regions: [{ name: "dc1", images, mappings: {} }] },
  {
    name: "a",
    tags: ["env:dev", "lab"],
    regions: [
      { name: "dc1", images, mappings: { linux, ["__proto__"]: { image: "gone" } } },
      { name: "dc2", images },
      { name: "dc3", images, mappings: { linux } },
    ],
  },
];
const ALL = ["a / dc1", "a / dc2", "a / dc3", "b / dc1"];
const IAAS_LOGIN = "/iaas/api/login";
const CSP_LOGIN = "/csp/gateway/am/api/auth/api-tokens/authorize";

const start = (setup: Partial<AriaSetup> = {}) => startAria({ accounts, ...setup });
const names = async (client: Aria) => (await client.regions()).map(({ name }) => name);
const posts = (aria: AriaSimulator) =>
  aria.requests.filter((one) => one.method === "POST").map((one) => one.path);

async function connected(setup: Partial<AriaSetup> = {}) {
  const aria = await start(setup);
  const client = clientOf(aria);
  const [full, bare] = await client.regions();
  const profile = full && (await client.profiles()).get(full.id);
  if (!profile || !bare) throw new Error("The regions are missing.");
  return { aria, client, profile, bare };
}

describe("logging in", () => {
  it.each([
    [{}, {}, [IAAS_LOGIN]],
    [{ exchange: "csp" }, {}, [IAAS_LOGIN, CSP_LOGIN]],
    [{ version: 9 }, { orgName: ORG.name }, ["/tm/oauth/tenant/Acme/token"]],
  ] as const)("trades a refresh token at %j", async (setup, address, paths) => {
    const aria = await start(setup);
    expect(await names(clientOf(aria, address))).toEqual(ALL);
    expect(posts(aria)).toEqual(paths);
  });

  it("splits the user at the last @, and sends logins to the CSP host", async () => {
    const [aria, csp] = [await start(), await start()];
    // Both number their tokens alike, so this makes the other's first one good here.
    aria.logins.newAccessToken();
    const address = { user: `${LOGIN.username}@${LOGIN.domain}`, cspUrl: csp.url };
    expect(await names(clientOf(aria, address, { VRA_PASSWORD: LOGIN.password }))).toEqual(ALL);
    expect([posts(aria), posts(csp)]).toEqual([[], ["/csp/gateway/am/api/login", CSP_LOGIN]]);
  });

  it("knows the cloud's CSP host", () => {
    const hostFor = (url: string) => new URL(cspUrl({ url }, "login")).host;
    expect(hostFor("https://au.api.mgmt.cloud.vmware.com")).toBe("console.cloud.vmware.com");
    expect(hostFor("https://aria.example.com")).toBe("aria.example.com");
  });

  it("uses an access token until it lapses", async () => {
    const aria = await start();
    const client = clientOf(aria, {}, { VRA_ACCESS_TOKEN: aria.logins.newAccessToken() });
    expect(await names(client)).toEqual(ALL);
    aria.logins.expireTokens();
    await expect(client.regions()).rejects.toThrow(/401: Unauthorized.*VRA_REFRESH_TOKEN/);
    expect(posts(aria)).toEqual([]);
  });

  it("renews once for all the calls that meet a lapse", async () => {
    const { aria, client, profile } = await connected();
    aria.logins.expireTokens();
    await Promise.all([client.profiles(), client.regions(), client.replaceEntries(profile, new Map())]);
    expect(posts(aria)).toEqual([IAAS_LOGIN, IAAS_LOGIN]);
    expect(aria.state()["a / dc1"]?.mappings).toEqual({});
  });

  it("gives up when a new token is refused too", async () => {
    const aria = await start({ tokenUses: 0 });
    await expect(clientOf(aria).regions()).rejects.toThrow("401");
    expect(posts(aria)).toHaveLength(2);
  });

  it("hides a token that is echoed, and tries again at the next call", async () => {
    const aria = await start({ onRequest: ({ body }) => ({ status: 400, body: `bad ${body}` }) });
    const client = clientOf(aria);
    await expect(client.regions()).rejects.toThrow('bad {"refreshToken":"*****"}');
    aria.onRequest = undefined;
    expect(await names(client)).toEqual(ALL);
  });

  it("names what is missing", async () => {
    const aria = await start({ version: 9 });
    const failure = clientOf(aria, {}, {}).regions();
    await expect(failure).rejects.toThrow(InputError);
    await expect(failure).rejects.toThrow(/VRA_REFRESH_TOKEN.*VRA_ACCESS_TOKEN.*VRA_PASSWORD/);
    expect(aria.requests).toEqual([]);
    await expect(clientOf(aria).regions()).rejects.toThrow("VCFA_ORGANIZATION");
  });

  it("keeps to one organization", async () => {
    const aria = await start();
    expect(await names(clientOf(aria, { orgName: "ACME" }))).toEqual(ALL.slice(0, 3));
    expect(await names(clientOf(aria, { orgId: "org-2" }))).toEqual(["b / dc1"]);
    await expect(clientOf(aria, { orgName: "Acme", orgId: "org-2" }).regions()).rejects.toThrow(
      "Acme (org-1)",
    );
  });
});

describe("reading", () => {
  it.each([{}, { omitsTotals: true }, { omitsTotals: true, profilesIgnorePaging: true }])(
    "reads every page of %j",
    async (quirks) => {
      const { aria, client, bare } = await connected({ pageSize: 1, ...quirks });
      expect(await names(client)).toEqual(ALL);
      expect(bare.account).toMatchObject({ type: "vsphere", tags: ["env:dev", "lab"] });
      expect((await client.profiles()).size).toBe(3);
      expect(new Set(aria.requests.map(({ query }) => query.get("apiVersion")))).toEqual(
        new Set(["2021-07-15"]),
      );
    },
  );

  it("misses no profile when one is deleted between pages", async () => {
    const { aria, client } = await connected({ pageSize: 1 });
    const [first, ...rest] = (await client.profiles()).values();
    aria.onRequest = async ({ query }) => {
      if (first && query.get("$skip") === "1") await client.deleteProfile(first);
    };
    expect([...(await client.profiles()).values()]).toEqual(expect.arrayContaining(rest));
  });

  it.each([
    [{ content: [{ id: "p" }], totalElements: 3 }, "shows 1 of 3 items"],
    [{ hello: 1 }, "has no valid content"],
    ["<html>", "is not Aria's JSON"],
  ])("does not take %j for the whole list", async (body, message) => {
    const { aria, client } = await connected();
    aria.onRequest = () => ({ status: 200, body });
    await expect(client.profiles()).rejects.toThrow(message);
  });

  it("places a profile that has no link, and reads nulls and quoted booleans", async () => {
    const { aria, client, bare } = await connected();
    const mapping = {
      m: { name: "x", cloudConfig: null, constraints: [{ expression: "a", mandatory: "false" }] },
    };
    const place = { cloudAccountId: bare.account.id, externalRegionId: bare.externalRegionId };
    const body = { content: [{ id: "p", ...place, imageMappings: { mapping } }] };
    aria.onRequest = ({ path }) => (path.endsWith("profiles") ? { status: 200, body } : undefined);
    expect((await client.profiles()).get(bare.id)?.entries.get("m")).toEqual({
      name: "x",
      cloudConfig: "",
      constraints: [{ expression: "a", mandatory: false }],
    });
  });

  it("finds images by their exact name", async () => {
    const found = await clientOf(await start({ imagesWithoutRegion: [ODD] })).imagesNamed(ODD);
    expect(found.map(({ name }) => name)).toEqual(Array(5).fill(ODD));
    expect(found.filter(({ regionId }) => regionId)).toHaveLength(4);
  });

  it.each(["works", "ignored", "refused", "matches-nothing"] as const)(
    "finds a region's profile where the filter is: %s",
    async (regionFilter) => {
      const { client, profile, bare } = await connected({ regionFilter, pageSize: 2 });
      expect(await client.profileOf(bare.id)).toBeUndefined();
      for (const knownId of [undefined, profile.id, "stale"])
        expect(await client.profileOf(profile.regionId, knownId)).toEqual(profile);
    },
  );

  it("asks again when Aria says so", async () => {
    const { aria, client } = await connected();
    const fates = [{ status: 400, body: { details: ["SHOULD_RETRY"] } }, 503];
    aria.onRequest = () => fates.shift();
    expect(await names(client)).toEqual(ALL);
  });
});

describe("writing", () => {
  it("writes back what it read, whatever a mapping is named", async () => {
    const { aria, client, profile } = await connected();
    const before = aria.state();
    expect([...profile.entries.keys()].sort()).toEqual(["__proto__", "linux"]);
    expect(await client.replaceEntries(profile, profile.entries)).toEqual(profile);
    expect(aria.state()).toEqual(before);
  });

  it("creates a profile, and deletes it even twice", async () => {
    const { aria, client, bare } = await connected();
    const id = (await client.imagesNamed("ubuntu")).find(({ regionId }) => regionId === bare.id)?.id;
    const made = await client.createProfile(bare, new Map([["m", { id, cloudConfig: "s", constraints }]]));
    expect(aria.state()[bare.name]?.mappings).toEqual({
      m: { image: "ubuntu", imageId: id, script: "s", constraints },
    });
    await client.deleteProfile(made);
    await client.deleteProfile(made);
    expect(aria.state()[bare.name]).toBeNull();
  });

  it.each([
    ["lose-reply", true],
    [503, true],
    [{ status: 400, body: { details: ["SHOULD_RETRY"] } }, true],
    [{ status: 201, body: "<html>" }, true],
    [400, false],
    [403, false],
  ] as const)("sends a write once, at %j", async (fate, isTransient) => {
    const { aria, client, bare } = await connected();
    aria.onRequest = () => fate;
    await expect(client.createProfile(bare, new Map())).rejects.toMatchObject({
      name: "HttpError",
      isTransient,
    });
    expect(aria.writes()).toHaveLength(1);
  });

  it("quotes Aria's error without its secrets", async () => {
    const { aria, client, profile } = await connected();
    aria.onRequest = ({ authorization }) => ({
      status: 400,
      body: { message: `Bad ((sensitive:hunter2))\n${authorization} ${REFRESH_TOKEN}`, serverErrorId: "e1" },
    });
    await expect(client.replaceEntries(profile, profile.entries)).rejects.toThrow(
      "Aria answered 400: Bad ((sensitive:***)) Bearer ***** ***** (error e1).",
    );
  });
});
