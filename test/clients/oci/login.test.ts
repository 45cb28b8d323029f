import { expect, onTestFinished, test, vi } from "vitest";
import { mergeScopes } from "../../../src/formats/oci/challenge.js";
import type { Descriptor } from "../../../src/formats/oci/manifest.js";
import { buildImage, buildIndex, seed } from "../../support/images.js";
import { listen } from "../../support/loopback.js";
import { startRegistry } from "../../support/registry.js";
import { client, loggedIn, seen } from "./client.js";

const image = buildImage();
const layer = image.top.layers[0] as Descriptor;

test.each([false, true])(
  "a token has push rights, and each is asked for once (no scope: %s)",
  async (scopeless) => {
    const registry = await startRegistry({ auth: "token", scopeless });
    const { at, copy } = loggedIn(registry);
    await copy(image, at(registry));
    expect(seen(registry, /token/).map(({ query }) => query.getAll("scope"))).toEqual([
      ["repository:acme/app:pull"],
      ["repository:acme/app:pull,push"],
    ]);
    expect(registry.requests.filter(({ status }) => status === 401).map(({ path }) => path)).toEqual([
      "/v2/",
    ]);
  },
);

test("tokens that lapse after two requests are renewed, with each scope asked for once", async () => {
  const registry = await startRegistry({ auth: "token", tokenUses: 2 });
  const index = buildIndex(["amd64", "arm64", "s390x", "ppc64le"].map((arch) => buildImage({ arch })));
  const { at, copy } = loggedIn(registry);
  expect(await copy(index, at(registry), at(registry, "twin"))).toEqual({ present: 0, mounted: 8, sent: 8 });
  for (const { query } of seen(registry, /token/))
    expect(query.getAll("scope")).toEqual(mergeScopes(query.getAll("scope")));
});

test("a token is renewed before its lifetime ends", async () => {
  const registry = await startRegistry({ auth: "token" });
  const repository = loggedIn(registry).at(registry);
  await repository.tags();
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 59_000 });
  onTestFinished(() => void vi.useRealTimers());
  await repository.tags();
  expect(seen(registry, /token/)).toHaveLength(2);
});

test("a public image is read with a token for strangers", async () => {
  const registry = await startRegistry({
    auth: "token",
    allows: (_user, _name, action) => action === "pull",
  });
  seed(registry, "acme/app", "1", image);
  expect(await client().at(registry).digestOf("1")).toBe(image.digest);
});

test("an identity token is posted in place of a password", async () => {
  const registry = await startRegistry({ auth: "token" });
  const auths = { [registry.host]: { auth: btoa("user:"), identitytoken: "identity-of-user" } };
  await client({ DOCKER_AUTH_CONFIG: JSON.stringify({ auths }) })
    .at(registry)
    .tags();
  expect(seen(registry, /token/).map(({ method }) => method)).toEqual(["POST"]);
});

test.each(["basic", "token"] as const)(
  "source and destination may have different %s logins",
  async (auth) => {
    const users = { build: "one", prod: "two" };
    const registry = await startRegistry({
      auth,
      users,
      allows: (user, name) => name.startsWith(`${user}/`),
    });
    seed(registry, "build/app", "1", image);
    const auths = {
      [`${registry.host}/build`]: { auth: btoa("build:one") },
      [`${registry.host}/prod/app`]: { auth: btoa("prod:two") },
    };
    const { at, copy } = client({ DOCKER_AUTH_CONFIG: JSON.stringify({ auths }) });
    const tally = await copy({ ...image, reader: at(registry, "build/app") }, at(registry, "prod/app"));
    expect(tally).toMatchObject({ sent: 2 });
  },
);

test.each(["basic", "token"] as const)(
  "a refused %s login is no absence, and names the cure",
  async (auth) => {
    const registry = await startRegistry({ auth });
    await expect(client().at(registry).manifest("1")).rejects.toThrow(
      `${registry.host} refused to read acme/app:1: 401 UNAUTHORIZED (authentication required). No login was found for it: log in`,
    );
    const { at, logs } = client({ DOCKER_AUTH_CONFIG: registry.authJson("user", "hunter2") });
    const error = await at(registry).digestOf("1").catch(String);
    expect(error).toMatch(/refused .* 401.* the login from DOCKER_AUTH_CONFIG/);
    expect(`${error} ${logs}`).not.toMatch(new RegExp(`hunter2|${btoa("user:hunter2")}`));
  },
);

test("a redirect to storage is followed without the login, and with its query", async () => {
  const registry = await startRegistry({ auth: "token" });
  const storage = await listen(({ headers, url }, response) => {
    const isGood = !headers.authorization && url === "/blob?sig=a%2Fb%3D&x=1+2";
    response.writeHead(isGood ? 200 : 400).end(image.blobs.get(layer.digest));
  });
  registry.hook = ({ path }) =>
    path.includes("blobs")
      ? { status: 307, headers: { location: `${storage}/blob?sig=a%2Fb%3D&x=1+2` } }
      : undefined;
  const target = await startRegistry();
  const { at } = loggedIn(registry);
  expect(await at(target).putBlob(layer, at(registry))).toBe("sent");
  expect(seen(registry, /blobs/)[0]?.headers.authorization).toMatch(/^Bearer/);
});

test("a challenge from where a redirect led does not get the login", async () => {
  const [registry, other] = [await startRegistry({ auth: "basic" }), await startRegistry({ auth: "token" })];
  registry.hook = ({ path }) =>
    path.includes("manifests") ? { status: 307, headers: { location: other.url + path } } : undefined;
  await expect(loggedIn(registry).at(registry).manifest("1")).rejects.toThrow(/401/);
  expect(other.requests.map(({ path, headers }) => [path, headers.authorization])).toEqual([
    ["/v2/acme/app/manifests/1", undefined],
  ]);
});

test("logins cross plain HTTP only on loopback, or for a registry that is marked insecure", () => {
  const { registries } = client({}, [{ url: "lax.test/acme", insecure: true }]);
  const allows = (host: string, realm: string) => registries.host(host).mayCarrySecrets(new URL(realm));
  expect(allows("r.test", "https://auth.test")).toBe(true);
  expect(allows("r.test", "http://auth.test")).toBe(false);
  expect(allows("r.test", "http://localhost")).toBe(false);
  expect(allows("localhost:5000", "http://auth.test")).toBe(false);
  expect(allows("lax.test", "http://auth.test")).toBe(true);
});
