import { expect, test } from "vitest";
import type { RpcValue } from "../../src/formats/xml-rpc.js";
import { errataSettings, serverUrl } from "../../src/sources/errata/settings.js";
import { sourceArguments } from "../../src/sources/source-arguments.js";
import { parseSourceUrl, type SourceUrl } from "../../src/sources/source-url.js";
import { readYum, sha256 } from "../support/consumer.js";
import { errataTool } from "../support/errata-tool.js";
import { tempDir, writeTree } from "../support/files.js";
import { type KojiBuild, kojiHub } from "../support/koji.js";
import { modulemd } from "../support/metadata.js";
import { Pubhouse } from "../support/pubhouse.js";
import { buildRpm } from "../support/rpm.js";
import { load } from "./load.js";

const ID = "ACME-2026:1";
const [BINARY, SOURCE] = ["anvil-1.0-1.noarch.rpm", "anvil-1.0-1.src.rpm"];
const MODULAR = "tongs-2-1.module+el9.x86_64.rpm";
const binary = buildRpm({ name: "anvil" });
const DIGEST = `sha256:${"a".repeat(64)}`;
const MANIFEST = "application/vnd.docker.distribution.manifest.v2+json";
const ARCHIVE = `docker-image-${DIGEST}.x86_64.tar.gz`;

const moduleFiles = (...names: string[]) => names.map((filename) => ({ filename, btype: "module" }));
const BUILDS: KojiBuild[] = [
  { name: "anvil", version: "1.0", release: "1", rpms: [{}, { arch: "src" }] },
  { name: "tongs", version: "2", release: "1.module+el9", rpms: [{ arch: "x86_64" }] },
  {
    name: "forge",
    version: "1",
    release: "9",
    archives: moduleFiles("modulemd.x86_64.txt", "modulemd.src.txt"),
  },
  { name: "bare", version: "1", release: "9", archives: moduleFiles("modulemd.x86_64.txt") },
  {
    name: "app",
    version: "1",
    release: "2",
    extra: {
      image: {
        media_types: [MANIFEST],
        index: {
          pull: [`build.example.com/app@${DIGEST}`, "build.example.com/app:1-2"],
          tags: ["1-2"],
          digests: { [MANIFEST]: DIGEST },
        },
      },
    },
    archives: [
      {
        filename: ARCHIVE,
        btype: "image",
        type_name: "tar",
        extra: {
          image: { arch: "x86_64" },
          docker: {
            repositories: [`build.example.com/app@${DIGEST}`, "build.example.com/app:1-2"],
            digests: { [MANIFEST]: DIGEST },
          },
        },
      },
    ],
  },
  {
    name: "disk",
    version: "9.1",
    release: "3",
    extra: { typeinfo: { image: {} } },
    completion_time: "2026-01-02 03:04:05",
    archives: [
      { filename: "disk.x86_64.raw", btype: "image", type_name: "raw", extra: { image: { arch: "x86_64" } } },
    ],
  },
];
const FILES = {
  [`packages/anvil/1.0/1/data/signed/old,new/noarch/${BINARY}`]: binary,
  [`packages/anvil/1.0/1/data/signed/old,new/src/${SOURCE}`]: buildRpm({ name: "anvil", source: true }),
  [`packages/tongs/2/1.module+el9/x86_64/${MODULAR}`]: buildRpm({ name: "tongs" }),
  "packages/forge/1/9/files/module/modulemd.x86_64.txt": modulemd(),
  "packages/forge/1/9/files/module/modulemd.src.txt": modulemd(),
  "packages/bare/1/9/files/module/modulemd.x86_64.txt": modulemd(),
  "packages/disk/9.1/3/images/disk.x86_64.raw": "",
};

const anvil = { name: "anvil", epoch: 0, version: "1.0", release: "1", arch: "noarch" };
const PACKAGES = {
  cdn_metadata: {
    id: ID,
    type: "RHSA",
    version: 3,
    pkglist: [{ packages: [{ ...anvil, sum: ["sha256", sha256(binary)] }] }],
  },
  cdn_file_list: {
    "anvil-1.0-1": {
      sig_key: "old,new",
      rpms: { [BINARY]: ["base"], [SOURCE]: ["sources"] },
      checksums: { sha256: { [BINARY]: sha256(binary) } },
    },
  },
  ftp_paths: { "anvil-1.0-1": { rpms: { [SOURCE]: ["/ftp/SRPMS/"] } } },
};
const container = (external_repos: RpcValue) => ({
  cdn_docker_file_list: {
    "app-1-2": { docker: { target: { external_repos, repos: { "acme-app": { tags: ["1"] } } } } },
  },
});
const moduleOf = (nvr: string, file = "modulemd.x86_64.txt") => ({
  cdn_file_list: { [nvr]: { rpms: { [MODULAR]: ["apps"] }, modules: { [file]: ["apps"] } } },
  ftp_paths: { [nvr]: { modules: ["/ftp/modules/"] } },
});

async function start(answers: Record<string, RpcValue>) {
  const tool = await errataTool([{ advisory_id: ID, cdn_metadata: { id: ID }, ...answers }]);
  const koji = `koji:${(await kojiHub(BUILDS)).url}?basedir=${writeTree(FILES)}`;
  return { tool, koji, source: `errata:${tool.url}?errata=${ID}&koji_source=${koji}` };
}

async function list(answers: Record<string, RpcValue>, more = "") {
  return load(tempDir(), [(await start(answers)).source + more]);
}

test("packages get their repositories, FTP paths and sums, and the advisory only the repositories", async () => {
  const { items, problems } = await list({ ...PACKAGES, cdn_metadata: { id: ID, cdn_repo: ["also"] } });
  expect(problems).toEqual([]);
  expect(items).toMatchObject([
    { type: "erratum", name: ID, dest: ["also", "base", "sources"] },
    { name: BINARY, dest: ["base"], origin: ID, build: "anvil-1.0-1", sha256sum: sha256(binary) },
    { name: SOURCE, dest: ["sources", "/ftp/SRPMS/"] },
  ]);
});

test("trap 9: a staged advisory has a file, and one from the Errata Tool has none", async () => {
  const cwd = writeTree({ "d/ERRATA/a.yaml": "id: A" });
  const { items } = await load(cwd, [".", (await start({})).source]);
  expect(items.map(({ src }) => src)).toEqual([`${cwd}/d/ERRATA/a.yaml`, undefined]);
});

test("trap 6: a sum is a flat list, and numbers end up as text", async () => {
  const packages = [{ ...anvil, epoch: 2, sum: ["md5", "aa", "sha256", "bb"] }];
  const { items } = await list({
    cdn_metadata: { id: ID, version: 3, release: 0, pushcount: 7, pkglist: [{ packages }] },
  });
  expect(items).toMatchObject([
    {
      advisory: {
        version: "3",
        release: "0",
        pushcount: "7",
        pkglist: [{ packages: [{ epoch: "2", sum: ["md5", "aa", "sha256", "bb"] }] }],
      },
    },
  ]);
});

test("rpm_filter_arch knows the other names of an architecture", async () => {
  const { listed } = await list(PACKAGES, "&rpm_filter_arch=SRPM,amd64");
  expect(listed).toEqual([`erratum sources ${ID}`, `rpm sources,/ftp/SRPMS/ ${SOURCE}`]);
});

test("a module brings its packages, and its source only if that has somewhere to go", async () => {
  expect((await list(moduleOf("forge-1-9"))).items).toMatchObject([
    { type: "erratum", dest: ["apps"] },
    { name: MODULAR, moduleBuild: "forge-1-9" },
    { type: "modulemd", dest: ["apps"], origin: ID },
    { type: "modulemd-source", dest: ["/ftp/modules/"] },
  ]);
  const { items, warnings } = await list({
    ...moduleOf("forge-1-9"),
    ftp_paths: { "other-1-1": { modules: ["/ftp/"] } },
  });
  expect(items.map(({ type }) => type)).toEqual(["erratum", "rpm", "modulemd"]);
  expect(warnings).toEqual([expect.stringContaining("other-1-1, which are ignored")]);
});

test("an image gets its tags and key, and the advisory lists it by repository and architecture", async () => {
  const answers = {
    ...container({ "acme/app": { tags: ["latest", "1"], container_full_sig_key: "AB12" } }),
    cdn_metadata: {
      id: ID,
      container_list: [{ "app-1-2": { digest: DIGEST, images: { [ARCHIVE]: { digest: DIGEST } } } }],
    },
  };
  const { items, problems } = await list(answers);
  expect(problems).toEqual([]);
  expect(items).toMatchObject([
    {
      advisory: {
        container_list: [{ "acme/app": { digest: DIGEST, images: { x86_64: { digest: DIGEST } } } }],
      },
    },
    { type: "image", dest: ["acme/app:1", "acme/app:latest"], signingKeys: ["ab12"], origin: ID },
  ]);
  expect((await list(answers, "&legacy_container_repos=yes")).items[1]?.dest).toEqual(["acme-app:1"]);
});

test("appliance images come from koji", async () => {
  const { items, problems } = await list({
    cdn_metadata: { id: ID, appliance_image_list: [{ "disk-9.1-3": {} }] },
  });
  expect(problems).toEqual([]);
  expect(items[1]).toMatchObject({ type: "ami", name: "disk.x86_64.raw", origin: ID });
});

const signedBy = (key: string) => ({ tags: ["1"], container_full_sig_key: key });
test.each([
  [
    "refers to gone-1-1.noarch.rpm",
    { cdn_file_list: { "gone-1-1": { rpms: { "gone-1-1.noarch.rpm": ["d"] } } } },
  ],
  ["does not contain modulemd.s390x.txt", moduleOf("forge-1-9", "modulemd.s390x.txt")],
  ["has no modulemd.src.txt", moduleOf("bare-1-9")],
  ["no repository and tag", container({})],
  ["several signing keys (a, b)", container({ one: signedBy("a"), two: signedBy("b") })],
  ['"issued" is "soon"', { cdn_metadata: { id: ID, issued: "soon" } }],
])("an advisory is refused whole: %s", async (says, answers) => {
  expect(await list(answers)).toMatchObject({ items: [], problems: [expect.stringContaining(says)] });
});

test("an answer of another form is the server's fault", async () => {
  await expect(list({ cdn_file_list: { "a-1-1": { rpms: ["a"] } } })).rejects.toThrow(
    "cdn_file_list.a-1-1.rpms",
  );
});

test.each([
  ["errata=X,Y", ['no advisory "X"', 'no advisory "Y"']],
  ["threads=1", ["Names no advisory"]],
  [`errata=${ID}`, ["no koji source"]],
  [`errata=${ID}&koji_source=https://koji.example.com`, ["is not a koji source"]],
  [`errata=${ID}&koji_source=kojo:`, ['Did you mean "koji"']],
])("?%s is bad input", async (query, says) => {
  const { tool } = await start(PACKAGES);
  const { problems } = await load(tempDir(), [`errata:${tool.url}?${query}`], { env: { HOME: tempDir() } });
  expect(problems.sort()).toEqual(says.map((text) => expect.stringContaining(text)));
});

test.each([
  ["http://errata.example.com:8443/a", "https://errata.example.com:8443/a"],
  ["http://127.0.0.1.example.com/", "https://127.0.0.1.example.com/"],
  ["http://localhost:1/", "http://localhost:1/"],
  ["https://localhost:1/", "https://localhost:1/"],
])("%s is reached at %s", (given, used) => {
  expect(serverUrl(given).href).toBe(used);
});

test("the HTTP API needs a keytab and a principal, and can be switched off", () => {
  const url = parseSourceUrl("errata:https://errata.example.com?principal=me") as SourceUrl;
  const login = (env: Record<string, string>) =>
    errataSettings(sourceArguments(url, ["url", "principal"]), { env, cwd: "/w" }).login;
  const keytab = { PUSHSOURCE_ERRATA_KEYTAB_PATH: "my.keytab" };
  expect(login({})).toBeUndefined();
  expect(login(keytab)).toEqual({ principal: "me", keytab: "/w/my.keytab" });
  expect(login({ ...keytab, PUSHSOURCE_ERRATA_USE_XMLRPC_API: "1" })).toBeUndefined();
});

test("a push through bound names changes nothing while the server fails, and then publishes", async () => {
  const { tool, koji } = await start(PACKAGES);
  const pubhouse = new Pubhouse();
  const sources = { hub: koji, et: `errata:${tool.url}?koji_source=hub:` };
  writeTree({ "pubhouse.yaml": JSON.stringify({ sources }) }, pubhouse.cwd);

  for (let tries = 0; tries < 100; tries++)
    tool.mishaps.push((response) => response.writeHead(503, { "retry-after": "0" }).end());
  expect(await pubhouse.run("push", `et:errata=${ID}`, "--allow-unsigned")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("the server answered 503"),
  });
  expect(await pubhouse.json("repo", "list")).toEqual([]);

  tool.mishaps.length = 0;
  await pubhouse.push(`et:errata=${ID}`);
  expect(await pubhouse.json("repo", "list")).toMatchObject([{ id: "base" }, { id: "sources" }]);
  const published = JSON.stringify(await readYum(await pubhouse.serve(), "base"));
  expect(published).toContain(BINARY);
  expect(published).toContain(ID);
});
