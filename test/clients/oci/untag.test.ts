import { expect, test } from "vitest";
import { QuayApi } from "../../../src/clients/quay/api.js";
import { makePlaceholder } from "../../../src/formats/oci/manifest.js";
import { buildImage, seed } from "../../support/images.js";
import { type RegistryOptions, startRegistry } from "../../support/registry.js";
import { client } from "./client.js";

const image = buildImage();
const BOTH = { old: image.digest, new: image.digest };

async function withTwoTags(options: RegistryOptions, env = {}) {
  const registry = await startRegistry({ auth: "token", ...options });
  for (const tag of Object.keys(BOTH)) seed(registry, "acme/app", tag, image);
  const known = [{ url: `${registry.host}/acme`, quay: options.quayToken !== undefined }];
  const { at, registries } = client({ DOCKER_AUTH_CONFIG: registry.authJson(), ...env }, known);
  return { registry, repository: at(registry), api: new QuayApi(registries, registry.host) };
}

test.each<RegistryOptions>([{ deletes: "tag" }, { deletes: "digest" }, { quayToken: "unused" }])(
  "one tag goes, and its twin stays: %o",
  async (options) => {
    const { registry, repository } = await withTwoTags(options);
    expect(await repository.canUntag()).toBe(true);
    expect(registry.writes).toEqual([]);
    await repository.untag("new");
    await repository.untag("new");
    expect(registry.tags("acme/app")).toEqual({ old: image.digest });
    expect([...registry.repository("acme/app").manifests.keys()]).toEqual([image.digest]);
  },
);

test.each<RegistryOptions>([
  { deletes: "forbidden" },
  { allows: (_user, _name, action) => action !== "delete" },
])("where deletion is forbidden, no placeholder is stranded: %o", async (options) => {
  const { registry, repository } = await withTwoTags(options);
  expect(await repository.canUntag()).toBe(false);
  await expect(repository.untag("new")).rejects.toThrow(/acme\/app:new cannot be removed.* forbids deletion/);
  expect(registry.writes).toEqual([]);
});

test("asking whether Quay removes tags makes no repository there", async () => {
  const registry = await startRegistry({ auth: "token", quayToken: "unused" });
  const { at } = client({ DOCKER_AUTH_CONFIG: registry.authJson() }, [{ url: registry.host, quay: true }]);
  expect(await at(registry).canUntag()).toBe(true);
  expect([...registry.repositories.keys()]).toEqual([]);
});

test("a 404 for a tag that is there is not taken for success", async () => {
  const { registry, repository } = await withTwoTags({});
  registry.hook = ({ method, path }) =>
    method === "DELETE" && path.endsWith("/new") ? { status: 404 } : undefined;
  await repository.untag("new");
  expect(registry.tags("acme/app")).toEqual({ old: image.digest });
});

test("the tag is put back if its placeholder cannot be deleted", async () => {
  const { registry, repository } = await withTwoTags({ deletes: "digest" });
  registry.hook = ({ method }) =>
    method === "DELETE" && registry.writes.length > 0 ? { status: 500 } : undefined;
  await expect(repository.untag("new")).rejects.toThrow(/refused to delete/);
  expect(registry.tags("acme/app")).toEqual(BOTH);
});

test("a removal that was cut off is finished", async () => {
  const { registry, repository } = await withTwoTags({ deletes: "digest" });
  await repository.putManifest(makePlaceholder(), "new");
  await repository.untag("new");
  expect([...registry.repository("acme/app").manifests.keys()]).toEqual([image.digest]);
});

test("with its token, Quay's own API removes tags and repositories", async () => {
  const options = { quayToken: "oauth", deletes: "forbidden" } as const;
  const { registry, repository, api } = await withTwoTags(options, { QUAY_API_TOKEN: "oauth" });
  expect(await repository.canUntag()).toBe(true);
  await repository.untag("new");
  await api.deleteTag("acme/app", "new");
  expect(registry.tags("acme/app")).toEqual({ old: image.digest });
  await api.deleteRepository("acme/app");
  await expect(api.deleteRepository("acme/app")).rejects.toThrow(/404 \(Not Found\)/);
});

test("a 404 from Quay's API, for a tag that is there, is not taken for success", async () => {
  const { registry, repository } = await withTwoTags({ quayToken: "oauth" }, { QUAY_API_TOKEN: "oauth" });
  registry.hook = ({ path }) => (path.startsWith("/api/") ? { status: 404 } : undefined);
  await repository.untag("new");
  expect(registry.tags("acme/app")).toEqual({ old: image.digest });
});

test("a wrong or missing token for Quay names its variable", async () => {
  const wrong = await withTwoTags({ quayToken: "oauth" }, { QUAY_API_TOKEN: "stale" });
  await expect(wrong.repository.untag("new")).rejects.toThrow(
    /401 \(Invalid token\)\. Check that QUAY_API_TOKEN/,
  );
  const missing = await withTwoTags({ quayToken: "oauth" });
  await expect(missing.api.deleteRepository("acme/app")).rejects.toThrow(/Set QUAY_API_TOKEN/);
});
