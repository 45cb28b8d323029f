import { expect, test } from "vitest";
import {
  Client,
  ContainerImageRepository,
  DetachedError,
  ErratumUnit,
  FileUnit,
  InvalidDataError,
  MaintenanceReport,
  optionsFromEnv,
  Repository,
  RpmUnit,
  Task,
  Unit,
  YumRepository,
} from "../../../src/pulp.js";

test("a repository's notes are read as pubtools-pulplib writes them", () => {
  const repository = Repository.fromData({
    id: "zoo",
    notes: {
      "_repo-type": "rpm-repo",
      created: "2024-05-01T12:00:00Z",
      eng_product: "69",
      signatures: "a1, b2",
      arch: null,
      product_versions: '["8.10","8.2"]',
      include_in_download_service: "True",
    },
    distributors: [
      { id: "yum_distributor", distributor_type_id: "yum_distributor", config: { relative_url: "zoo/os" } },
      {
        id: "cdn_distributor",
        distributor_type_id: "rpm_rsync_distributor",
        config: { skip_repodata: true },
      },
    ],
  });
  expect(repository).toBeInstanceOf(YumRepository);
  expect(repository).toMatchObject({
    created: new Date("2024-05-01T12:00:00Z"),
    engProductId: 69,
    signingKeys: ["a1", "b2"],
    productVersions: ["8.2", "8.10"],
    includeInDownloadService: true,
    includeInDownloadServicePreview: false,
    relativeUrl: "zoo/os",
    skipRsyncRepodata: true,
    mutableUrls: ["repodata/repomd.xml"],
  });
  expect([repository.arch, repository.importer]).toEqual([undefined, undefined]);
  expect(repository.distributor("cdn_distributor")).toMatchObject({ isRsync: true, repoId: "zoo" });

  const web = {
    id: "web",
    distributor_type_id: "docker_distributor_web",
    config: { "repo-registry-id": "acme/app" },
  };
  const images = Repository.fromData({
    id: "app",
    notes: { "_repo-type": "docker-repo" },
    distributors: [web],
  });
  expect(images).toBeInstanceOf(ContainerImageRepository);
  expect(images).toHaveProperty("registryId", "acme/app");
});

test("what a Pulp 2 holds after a sync is read too", () => {
  const key = { name: "a", version: "1", release: "1", arch: "noarch" };
  const rpm = Unit.fromData({
    ...key,
    _content_type_id: "srpm",
    checksum: "1".repeat(40),
    checksums: { sha1: "1".repeat(40), sha256: "2".repeat(64) },
    requires: [{ name: "b", flags: null, version: null }],
    files: { file: ["/etc/a"] },
    repodata: {
      filelists: '<package pkgid="{{ pkgid }}"><file>/a&amp;b</file><file type="dir">/d</file></package>',
    },
  }) as RpmUnit;
  expect(rpm).toMatchObject({ epoch: "0", sha256sum: "2".repeat(64), requires: [{ name: "b" }] });
  expect(rpm.getFiles()).toEqual(["/a&b", "/etc/a"]);

  const packages = [{ ...key, sum: null, reboot_suggested: "True" }];
  const erratum = ErratumUnit.fromData({
    id: "A-1",
    title: null,
    pkglist: [{ name: "c", module: null, packages }],
  });
  expect(erratum.pkglist).toEqual([{ name: "c", packages: [{ ...key, rebootSuggested: true }] }]);
  expect(Unit.fromData({ _content_type_id: "docker_blob" }).constructor).toBe(Unit);
});

test("a task tells how it ended", () => {
  const error = {
    code: "PLP0047",
    description: "Refused. Bad size.",
    data: { details: { errors: ["Bad size.", "Bad sum."] } },
  };
  expect(
    Task.fromData({
      task_id: "t",
      state: "error",
      error,
      traceback: "line 1",
      tags: ["x", "pulp:repository:zoo"],
    }),
  ).toMatchObject({
    completed: true,
    succeeded: false,
    repoId: "zoo",
    errorSummary: "Task t failed: PLP0047: Refused. Bad size.",
    errorDetails: "Task t failed: PLP0047: Refused. Bad size.\nBad sum.\nline 1",
  });
  const waiting = Task.fromData({ task_id: "t", state: "suspended" });
  expect([waiting.completed, waiting.succeeded]).toEqual([false, undefined]);
});

test("models are checked, frozen throughout, and changed by copying", async () => {
  const signingKeys = ["a1"];
  const repository = new YumRepository({ id: "zoo", signingKeys, notes: { list: [1] } });
  signingKeys.push("b2");
  expect(repository.signingKeys).toEqual(["a1"]);
  for (const part of [
    repository,
    repository.signingKeys,
    repository.notes.list,
    repository.distributors[0],
  ]) {
    expect(Object.isFrozen(part)).toBe(true);
  }
  expect(repository.with({ arch: "s390x" })).toMatchObject({ arch: "s390x", relativeUrl: "zoo" });
  await expect(repository.publish()).rejects.toThrow(DetachedError);

  expect(() => repository.with({ ach: "x" } as never)).toThrow("ach cannot be set (did you mean arch?)");
  expect(() => new FileUnit({ path: "a", size: 1, sha256sum: "AB", displayOrder: 1e6 })).toThrow(
    /sha256sum: .*; displayOrder: /,
  );
  const read = () => Repository.fromData({ id: "zoo", notes: { eng_product: "many" } });
  expect(read).toThrow(InvalidDataError);
  expect(read).toThrow(/for zoo .* engProductId/);
  expect(() => RpmUnit.fromData({ name: "a" })).toThrow(/version/);
  expect(() => MaintenanceReport.fromData({ repos: { zoo: { started: "soon" } } })).toThrow(
    /for zoo .* started/,
  );
});

test("pubtools-pulplib's variables become options, and bad settings are named", () => {
  expect(optionsFromEnv({})).toStrictEqual({});
  expect(
    optionsFromEnv({
      PUBTOOLS_PULPLIB_PAGE_SIZE: "50",
      PUBTOOLS_PULPLIB_RETRY_SLEEP: "0.5",
      PULPLIB_LOCK_VALID_FROM_OFFSET: "0",
      PULP_UD_MAPPINGS_NOTE: "map",
    }),
  ).toStrictEqual({
    pageSize: 50,
    retry: { firstDelay: 500 },
    lock: { activationDelay: 0 },
    mappingsNote: "map",
  });
  expect(() => optionsFromEnv({ PUBTOOLS_PULPLIB_CHUNK_SIZE: "1M" })).toThrow(/CHUNK_SIZE is "1M"/);
  expect(() => new Client("http://127.0.0.1", { pageSize: 0 })).toThrow(/pageSize must be/);
  expect(() => new Client("admin:secret@127.0.0.1")).toThrow(/^"127.0.0.1" is not the URL/);
});
