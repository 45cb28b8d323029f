import { expect, test } from "vitest";
import { startIib } from "../../support/iib.js";
import { listen } from "../../support/loopback.js";
import { startPyxis } from "../../support/pyxis.js";
import { operatorSite } from "./support.js";

async function withIib(settings: object = {}) {
  const site = await operatorSite({ operators: { repository: "operator-index" } });
  const iib = await startIib({ registry: site.host });
  const seeded = await iib.seed("iib/index", "v4.16");
  site.images.iib = {
    url: iib.url,
    fromIndex: `${site.host}/iib/index`,
    overwriteFromIndex: true,
    ...settings,
  };
  return { site, iib, seeded };
}

const bundle = (more: object = {}) => ({ openshiftVersions: "=v4.16", ...more });

test("IIB builds the index, whose tags and source move at the commit and roll back", async () => {
  const lists = await listen((request, reply) =>
    reply.end(request.url === "/v4_16.yml/raw?ref=master" ? "b: [z@sha256:1]\nempty:\na: [y:1.10]" : "]"),
  );
  const { site, iib, seeded } = await withIib({ deprecationListUrl: lists });
  const etcd = { version: "1.0.0", bundle: bundle({ deprecates: { stable: "Old." } }) };
  await site.push(etcd);

  const index = await site.index("v4.16");
  expect(iib.requests.map(({ kind }) => kind)).toEqual(["add", "add-deprecations"]);
  expect(iib.requests[0]?.body).toEqual({
    from_index: `${site.host}/iib/index:v4.16`,
    bundles: [
      `${site.host}/acme/etcd-bundle@${(await site.registry.pull("acme/etcd-bundle", "1.0.0"))?.digest}`,
    ],
    build_tags: [expect.stringMatching(/^v4\.16-./)],
    deprecation_list: [`${site.host}/y:1.10`, `${site.host}/z@sha256:1`],
  });
  expect(index?.objects.map(({ schema }) => schema)).toContain("olm.deprecations");
  expect(await site.tags()).toEqual(["v4.16", expect.stringMatching(/^v4\.16-\d{10}$/)]);
  expect((await site.index("v4.16", "iib/index"))?.digest).toBe(index?.digest);
  expect((await site.run("plan", etcd)).changes).toEqual([]);

  await site.pubhouse.json("rollback");
  expect(await site.tags()).toEqual([]);
  expect((await site.index("v4.16", "iib/index"))?.digest).toBe(seeded);
});

test("hotfix builds have tags of their own, and one failed build leaves nothing published", async () => {
  const { site, iib, seeded } = await withIib();
  iib.failure = (body) => (body.build_tags[0].endsWith("2026-2-h") ? "No space left" : undefined);
  const { code, stderr } = await site.run(
    "push",
    { version: "1.0.0", bundle: bundle() },
    { version: "1.0.1", bundle: bundle({ hotfix: "h", advisory: "RHBA-2026:1" }) },
    { version: "1.0.2", bundle: bundle({ hotfix: "h", advisory: "RHBA-2026:2" }) },
  );
  expect([code, stderr]).toEqual([1, expect.stringContaining("No space left")]);
  expect(new Set(iib.requests.map(({ body }) => body.build_tags[0])).size).toBe(3);
  expect([await site.tags(), await site.tags("acme/etcd-bundle")]).toEqual([[], []]);
  expect((await site.index("v4.16", "iib/index"))?.digest).toBe(seeded);
});

test("Pyxis gives the versions, and says which bundles have catalogs of their own", async () => {
  const { site } = await withIib({ overwriteFromIndex: false });
  const repositories = { "acme/etcd-bundle": {}, "acme/vault-bundle": { fbc_opt_in: true } };
  site.images.pyxis = (await startPyxis({ repositories, versions: ["4.10", "4.16"] })).settings;
  const vault = (openshiftVersions: string) => ({
    package: "vault",
    version: "1.0.0",
    bundle: { openshiftVersions },
  });

  const optedIn = await site.run("plan", vault("v4.11"));
  expect(optedIn.stderr).toContain("pushed but added to no index");
  expect(optedIn.changes).toMatchObject([{ destination: "acme/vault-bundle" }]);
  const { code, stderr } = await site.run("plan", vault("v4.10"), {
    version: "1.0.0",
    bundle: { openshiftVersions: "new" },
  });
  expect(code).toBe(3);
  expect(stderr).toContain("both before and from v4.11");
  expect(stderr).toContain('Pyxis knows no index for OpenShift "new"');
});
