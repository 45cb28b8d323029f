import { createReadStream, existsSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import {
  Client,
  Criteria,
  DetachedError,
  Distributor,
  ErratumUnit,
  FileRepository,
  FileUnit,
  Matcher,
  ModulemdUnit,
  Repository,
  RpmUnit,
  TaskFailedError,
  YumImporter,
  YumRepoMetadataFileUnit,
  YumRepository,
} from "../../../src/pulp.js";
import { Api, basic } from "../../support/api.js";
import { readFiles, readYum, sha256 } from "../../support/consumer.js";
import { writeTree } from "../../support/files.js";
import { COMPS_XML, MODULES_YAML } from "../../support/metadata.js";
import { buildRpm } from "../../support/rpm.js";
import { fileOf } from "../../support/staging.js";
import { proxiedPulp, testPulp } from "./support.js";

const { and, withField, withId, withUnitType } = Criteria;
const MAY = new Date("2024-05-01T12:00:00Z");
const ids = (models: readonly { id: string }[]) => models.map(({ id }) => id).sort();

test("repositories are created, found page by page, updated and deleted", async () => {
  const { client, url, auth, home, close } = await testPulp();
  const wanted = new YumRepository({
    id: "os",
    relativeUrl: "el9/os",
    displayName: "Base",
    created: MAY,
    engProductId: 69,
    notes: { team: "a", signatures: "a1" },
    importer: new YumImporter({ config: { basic_auth_username: "u", basic_auth_password: "p" } }),
  });
  const os = await client.createRepository(wanted);
  expect(os).toMatchObject({
    displayName: "Base",
    created: MAY,
    engProductId: 69,
    signingKeys: ["a1"],
    notes: { team: "a" },
  });
  expect(await client.createRepository(wanted)).toEqual(os);
  await expect(client.createRepository(wanted.with({ engProductId: 70 }))).rejects.toThrow(
    /differs in the note eng_product/,
  );
  await expect(client.createRepository(new FileRepository({ id: "os" }))).rejects.toThrow(
    /its importer, the distributor iso_distributor/,
  );

  const debug = await client.createRepository(new YumRepository({ id: "debug", relativeUrl: "el9/debug" }));
  await client.createRepository(new FileRepository({ id: "search" }));
  await client.createRepository(new Repository({ id: "plain" }));
  const page = await client.searchRepository();
  expect([page.data.length, (await page.next)?.data.length]).toEqual([2, 2]);
  expect(ids(await page.toArray())).toEqual(["debug", "os", "plain", "search"]);
  const old = await client.searchRepository(withField("created", Matcher.lessThan(new Date())));
  expect([ids(old.data), old.next]).toEqual([["os"], undefined]);
  expect((await client.searchRepository(Criteria.or())).data).toEqual([]);
  expect(await client.getRepository("search")).toBeInstanceOf(FileRepository);
  await expect(client.getRepository("search", YumRepository)).rejects.toThrow("is not a YumRepository");
  await expect(client.getRepository("absent")).rejects.toMatchObject({ code: "not-found" });
  expect([
    (await os.getDebugRepository())?.id,
    (await debug.getBinaryRepository())?.id,
    await os.getSourceRepository(),
  ]).toEqual(["debug", "os", undefined]);

  await os.updateNotes({ team: null, later: true });
  const changes = {
    description: "New",
    productVersions: ["9.1"],
    includeInDownloadService: true,
    ubiPopulation: true,
  };
  const updated = await client.updateRepository(os.with(changes));
  expect(updated).toMatchObject({ ...changes, notes: { later: true, include_in_download_service: "True" } });
  expect(updated.notes).not.toHaveProperty("team");

  const [distributor] = (await client.searchDistributor(withField("relativeUrl", "el9/debug"))).data;
  await distributor.delete();
  expect((await client.getRepository("debug")).distributors).toEqual([]);
  const [task] = await os.delete();
  expect(task).toMatchObject({ succeeded: true, repoId: "os" });
  expect((await client.searchTask(withId(task.id))).data).toEqual([task]);
  await expect(os.publish()).rejects.toThrow(DetachedError);
  expect(await updated.delete()).toEqual([]);

  const other = new Client(`${url.replace("//", `//admin:${auth.password}@`)}/pulp/api/v2/`);
  expect([other.url, await other.getContentTypeIds()]).toEqual([url, expect.arrayContaining(["iso", "rpm"])]);
  await other.close();
  await close();
  expect(existsSync(home)).toBe(false);
  await expect(client.getRepository("debug")).rejects.toThrow(/is closed/);
});

test("every kind of yum content is uploaded, found, copied, removed and published", async () => {
  const { client, url, auth } = await testPulp({ client: { chunkSize: 700 } });
  const zoo = await client.createRepository(new YumRepository({ id: "zoo" }));
  const copy = await client.createRepository(new YumRepository({ id: "copy" }));
  const anvil = buildRpm({ name: "anvil", requires: ["iron >= 2"], files: { "/usr/share/anvil": "x" } });
  const packages = [
    {
      name: "anvil",
      epoch: "0",
      version: "1.0",
      release: "1",
      arch: "noarch",
      filename: fileOf("anvil"),
      sha256sum: sha256(anvil),
    },
  ];
  const erratum = new ErratumUnit({
    id: "A-1",
    version: "1",
    from: "us",
    updated: "2024-05-01 12:00:00 UTC",
    references: [{ href: "https://acme.example/7", type: "self" }],
    pkglist: [{ name: "c", packages }],
    contentTypes: ["rpm"],
  });
  await Promise.all([
    zoo.uploadRpm(anvil, { cdnPath: "/anvil" }),
    zoo.uploadRpm(buildRpm({ name: "anvil", source: true })),
    ...["b", "c"].map((name) => zoo.uploadRpm(buildRpm({ name }))),
    zoo.uploadModules(Buffer.from(MODULES_YAML)),
    zoo.uploadMetadata(Buffer.from("certificate"), "productid"),
    zoo.uploadErratum(erratum),
    zoo.uploadCompsXml(Buffer.from(COMPS_XML)),
  ]);

  expect((await zoo.rpmContent()).map(({ name }) => name).sort()).toEqual(["anvil", "b", "c"]);
  expect(await zoo.srpmContent()).toMatchObject([{ name: "anvil", contentTypeId: "srpm" }]);
  expect(await zoo.modulemdDefaultsContent()).toMatchObject([
    { name: "rocket", repoId: "zoo", stream: "1.10" },
  ]);
  const version = (value: bigint) =>
    and(withUnitType(ModulemdUnit), withField("stream", "1.10"), withField("version", value));
  expect((await client.searchContent(version(9007199254740992n))).data).toEqual([]);
  expect((await client.searchContent(version(9007199254740993n))).data).toMatchObject([
    {
      nsvca: "rocket:1.10:9007199254740993:00000000:x86_64",
      artifactsFilenames: ["rocket-3-4.el9.x86_64.rpm"],
      dependencies: [{ name: "fuel" }],
    },
  ]);
  expect((await client.searchContent(withUnitType(ErratumUnit))).data).toMatchObject([
    { ...erratum, pkglist: [{ packages }] },
  ]);
  expect((await zoo.searchContent(withUnitType(YumRepoMetadataFileUnit))).data).toMatchObject([
    { dataType: "productid", sha256sum: sha256("certificate") },
  ]);
  expect((await (await client.searchContent()).toArray()).map(({ unitId }) => unitId).sort()).toEqual(
    (await (await zoo.searchContent()).toArray()).map(({ unitId }) => unitId).sort(),
  );
  await expect(client.searchContent(withField("contentTypeId", "deb"))).rejects.toThrow(
    "no content type deb",
  );

  const bySum = withField("sha256sum", sha256(anvil));
  const [whole] = (await client.searchContent(and(withUnitType(RpmUnit), bySum))).data;
  expect(whole.requires).toContainEqual(expect.objectContaining({ name: "iron", flags: "GE", version: "2" }));
  expect(whole.getFiles()).toEqual(["/usr/share/anvil"]);
  const [slim] = (await client.searchContent(and(withUnitType(RpmUnit, ["filename"]), bySum))).data;
  expect([slim.filename, slim.requires, slim.cdnPath]).toEqual([fileOf("anvil"), undefined, "/anvil"]);
  const api = new Api(url, undefined as never, basic(auth.username, auth.password));
  const metadataPath = `content/units/rpm/${slim.unitId}/pulp_user_metadata/`;
  await api.ok("PUT", metadataPath, { theirs: 1 });
  await client.updateContent(slim.with({ cdnPublished: MAY }));
  expect(await api.ok("GET", metadataPath)).toEqual({
    theirs: 1,
    cdn_path: "/anvil",
    cdn_published: "2024-05-01T12:00:00Z",
  });

  const [unsigned] = await client.copyContent(zoo, copy, withUnitType(RpmUnit), { requireSignedRpms: true });
  expect(unsigned.units).toEqual([]);
  const [copied] = await client.copyContent(zoo, copy, and(withUnitType(RpmUnit), bySum));
  expect(copied.units).toMatchObject([{ name: "anvil", sha256sum: sha256(anvil) }]);
  const published = withField("cdnPublished", Matcher.lessThan(new Date()));
  expect((await client.searchContent(and(withUnitType(RpmUnit), published))).data).toMatchObject([
    { repositoryMemberships: ["copy", "zoo"] },
  ]);

  // None of these may empty the repository.
  await expect(zoo.removeContent(withField("name", "b"))).rejects.toThrow(/needs a unit type/);
  await expect(zoo.uploadCompsXml(Buffer.from("<comps><group>"))).rejects.toThrow(/comps.xml:1: /);
  await zoo.removeContent(withField("contentTypeId", Matcher.in([])));
  await zoo.removeContent(Criteria.or());
  await zoo.removeContent(undefined, { limit: 0 });
  const [removed] = await zoo.removeContent(
    and(withUnitType(RpmUnit), withField("name", Matcher.regex(/^B$/i))),
  );
  expect(removed.units).toMatchObject([{ name: "b" }]);

  await zoo.publish();
  const tree = await readYum(url, "zoo");
  expect(tree?.packages.sort()).toEqual([fileOf("anvil"), "anvil-1.0-1.src.rpm", fileOf("c")]);
  expect([tree?.advisories, tree?.indexes.productid]).toEqual([["A-1"], "certificate"]);
  expect(tree?.indexes.group).toMatch(/arch="s390x"[^>]*>magnet/);

  await zoo.uploadCompsXml(Buffer.from("<comps><group><id>only</id></group></comps>"));
  const { contentUnitCounts: counts } = await client.getRepository("zoo");
  expect([counts.package_group, counts.package_category]).toEqual([1, undefined]);
  await zoo.removeContent();
  expect((await zoo.searchContent()).data).toEqual([]);

  const failure = await zoo.uploadRpm(Buffer.from("no package")).catch((error) => error);
  expect(failure).toBeInstanceOf(TaskFailedError);
  expect(failure.task).toMatchObject({ succeeded: false, repoId: "zoo" });
  expect(await api.ok("GET", "content/uploads/")).toEqual({ upload_ids: [] });
});

test("files come from paths, bytes and streams, and a publish lists them by version", async () => {
  const { client, url } = await testPulp({ client: { chunkSize: 4 } });
  const docs = await client.createRepository(new FileRepository({ id: "docs" }));
  const directory = writeTree({ "a b.txt": "from a path", "u.txt": "" });
  await docs.uploadFile(join(directory, "a b.txt"), { version: "1.2", displayOrder: 3, description: "A" });
  await docs.uploadFile(pathToFileURL(join(directory, "u.txt")), { relativeUrl: "sub/", version: "1.2" });
  await docs.uploadFile(Readable.from(["from", " a", " strëam"]), { relativeUrl: "s.txt", version: "2" });
  await expect(docs.uploadFile(Buffer.of(1))).rejects.toThrow(/Give a relativeUrl/);
  await expect(docs.uploadFile(Buffer.of(1), { relativeUrl: "../up" })).rejects.toThrow(
    /cannot be a file's path/,
  );
  await expect(docs.uploadFile(join(directory, "absent"))).rejects.toThrow(/absent: Does not exist/);
  const broken = createReadStream(join(directory, "absent"));
  await expect(docs.uploadFile(broken, { relativeUrl: "a" })).rejects.toThrow(/ENOENT/);

  const mappings = async () =>
    JSON.parse(String((await client.getRepository("docs")).notes.ud_file_release_mappings_2));
  await docs.updateNotes({
    ud_file_release_mappings_2: '{"2":[{"filename":"s.txt","order":9}],"0":[{"filename":"gone"}]}',
  });
  await docs.publish();
  expect(await readFiles(url, "docs")).toEqual({
    "a b.txt": "from a path",
    "sub/u.txt": "",
    "s.txt": "from a strëam",
  });
  expect(await mappings()).toEqual({
    "1.2": expect.arrayContaining([{ filename: "a b.txt", order: 3 }, { filename: "sub/u.txt" }]),
    "2": [{ filename: "s.txt", order: 9 }],
  });
  await docs.removeContent(and(withUnitType(FileUnit), withField("version", "1.2")));
  await docs.publish();
  expect(Object.keys(await mappings())).toEqual(["2"]);

  expect((await client.getMaintenanceReport()).entries).toEqual([]);
  await client.createRepository(new FileRepository({ id: "redhat-maintenance" }));
  await client.setMaintenance(
    (await client.getMaintenanceReport()).add(["docs", "zoo"], { owner: "me", message: "why" }),
  );
  await client.setMaintenance((await client.getMaintenanceReport()).remove(["zoo"], { owner: "you" }));
  expect(await client.getMaintenanceReport()).toMatchObject({
    lastUpdatedBy: "you",
    entries: [{ repoId: "docs", owner: "me", message: "why", started: expect.any(Date) }],
  });
});

test("a publish runs the distributors in order between its callbacks, and a sync awaits its own", async () => {
  const { connect, take, url } = await proxiedPulp();
  const published: unknown[] = [];
  const client = connect({
    beforePublish: (_, options) => ({ ...options, clean: false }),
    afterPublish: ({ id }, options) => published.push([id, options]),
  });
  const yum = { id: "yum_distributor", typeId: "yum_distributor" };
  const distributors = [{ id: "cdn_distributor", typeId: "rpm_rsync_distributor" }, { ...yum }].map(
    (one) => new Distributor(one),
  );
  const zoo = await client.createRepository(new YumRepository({ id: "zoo", distributors }));
  await zoo.uploadRpm(buildRpm({ name: "anvil" }));
  expect(await zoo.publish({ force: true })).toHaveLength(2);
  expect(take(/actions\/publish/).map(({ body }) => body)).toEqual([
    { id: "yum_distributor", override_config: { force_full: true } },
    { id: "cdn_distributor", override_config: { force_full: true, delete: false } },
  ]);
  await expect(zoo.publish({ distributors: ["absent"] })).rejects.toMatchObject({ pulpCode: "PLP0009" });
  expect(published).toEqual([["zoo", { force: true, clean: false }]]);

  const mirror = await client.createRepository(
    new YumRepository({ id: "mirror", distributors: [new Distributor({ ...yum, autoPublish: true })] }),
  );
  const feed = `${url}/pulp/repos/zoo/`;
  const tasks = await mirror.sync({ feed, skip: ["erratum"], removeMissing: false, maxSpeed: undefined });
  expect(take(/actions\/sync/)[0].body.override_config).toEqual({
    feed,
    type_skip_list: ["erratum"],
    remove_missing: false,
  });
  expect(tasks).toMatchObject([
    { result: { added_count: 1 } },
    { tags: expect.arrayContaining(["pulp:action:publish"]) },
  ]);
  expect((await readYum(url, "mirror"))?.packages).toEqual([fileOf("anvil")]);
});
