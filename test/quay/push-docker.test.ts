import { expect, test } from "vitest";
import {
  BadPushItem,
  InvalidRepository,
  InvalidTargetSettings,
  PushDocker,
  pushDocker,
} from "../../src/containers.js";
import { attachmentTag, parseManifest } from "../../src/formats/oci/manifest.js";
import { generateCosignKey } from "../support/cosign-key.js";
import { writeTree } from "../support/files.js";
import { buildImage, buildIndex, imageOf, seed } from "../support/images.js";
import { APP, dockerItem, startTarget } from "./support.js";

const list = buildIndex([buildImage(), buildImage({ arch: "s390x" })]);
// Written as no serialiser would, so that its digest survives only with its bytes.
const plain = buildImage({ files: { old: "" } });
const old = imageOf([parseManifest(Buffer.from(` ${plain.top.bytes}\n`), "old")], [...plain.blobs.values()]);

test("settings are checked at construction", async () => {
  const { settings } = await startTarget();
  const { skopeo_image: _, ...lacking } = settings;
  const make = (given: object) => () => new PushDocker([], null, "1", "t", { ...given });
  expect(make(lacking)).toThrow(InvalidTargetSettings);
  expect(make(lacking)).toThrow("'skopeo_image' must be present in the target settings.");
  expect(make({ ...settings, docker_settings: {} })).toThrow(
    "'umb_urls' must be present in the docker settings.",
  );
  expect(make({ ...settings, signing: [{ label: "other" }], quay_host: "a b" })).toThrow(
    /'quay_host'.*\n'signing.0.label'/,
  );
});

test("items are filtered and checked, and duplicates keep their tags", async () => {
  const { settings, options, logged } = await startTarget();
  const workflow = (...items: object[]) =>
    new PushDocker(items as never[], null, "1", "t", settings, options);
  const [first, amd64, other] = [
    dockerItem("a/b:1", { x: ["1"], y: ["1"] }, { arch: "s390x" }),
    dockerItem("a/b:1", { x: ["2"] }, { arch: "x86_64" }),
    dockerItem("a/c:1", { z: ["1"] }),
  ];
  const operator = (op_type?: string, versions = "v4.15") => ({
    file_type: "operator",
    metadata: { op_type, "com.redhat.openshift.versions": versions },
  });
  const all = workflow(first, amd64, other, operator("bundle"), operator("appregistry"), {
    file_type: "rpm",
  });
  expect(all.getDockerPushItems()).toEqual([
    dockerItem("a/b:1", { x: ["2", "1"], y: ["1"] }, { arch: "x86_64" }),
    other,
  ]);
  expect(all.getOperatorPushItems()).toEqual([operator("bundle")]);
  expect(logged).toEqual([expect.stringContaining("appregistry")]);
  for (const bad of [{ ...other, errors: { a: "b" } }, dockerItem("a/b:1", {}, { pull_data: {} })])
    expect(() => workflow(bad).getDockerPushItems()).toThrow(BadPushItem);
  for (const bad of [operator(), operator("other"), operator("bundle", "")])
    expect(() => workflow(bad).getOperatorPushItems()).toThrow(BadPushItem);
});

test("the real destinations must be known, not deprecated, and in stage", async () => {
  const { quay, settings, hub, options } = await startTarget();
  const check = (name: string, more = {}) =>
    PushDocker.checkReposValidity(
      [dockerItem("a/b:1", { [name]: ["1"] })],
      hub,
      { ...settings, ...more },
      options,
    );
  await expect(check("acme/new")).rejects.toThrow(InvalidRepository);
  await expect(check("acme/old")).rejects.toThrow("deprecated");
  await check("acme/new", { do_repo_deprecation_check: false });
  await expect(check("acme/app", { propagated_from: "stage" })).rejects.toThrow("not in stage");
  seed(quay, "stage/acme----app", "1", old);
  await check("acme/app", { propagated_from: "stage" });
});

test("a backup restores the very bytes, takes no refusal for absence, and carries on past a failure", async () => {
  const { quay, settings, options } = await startTarget();
  const items = [dockerItem("a/b:1", { "acme/app": ["new", "latest"] })];
  const workflow = new PushDocker(items, null, "1", "t", settings, options);
  seed(quay, APP, "latest", old);
  const [backup, added] = await workflow.generateBackupMapping(items);
  expect([...backup]).toEqual([
    [
      { repo: APP, tag: "latest", v2list_digest: "", v2s2_digest: old.digest, v2s1_digest: "" },
      [String(old.top.bytes), "amd64"],
    ],
  ]);
  expect(added).toEqual([
    { repo: APP, tag: "new", v2list_digest: null, v2s2_digest: null, v2s1_digest: null },
  ]);

  for (const tag of ["new", "latest"]) seed(quay, APP, tag, list);
  quay.hook = ({ method }) => (method === "PUT" ? { status: 400 } : undefined);
  await expect(workflow.rollback(backup, added)).rejects.toMatchObject({ code: "rollback-incomplete" });
  expect(quay.tags(APP)).toEqual({ latest: list.digest });
  quay.hook = undefined;
  await workflow.rollback(backup, added);
  expect(quay.tags(APP)).toEqual({ latest: old.digest });

  const refused = new PushDocker(
    items,
    null,
    "1",
    "t",
    { ...settings, dest_quay_password: "wrong" },
    options,
  );
  await expect(refused.generateBackupMapping(items)).rejects.toMatchObject({ code: "request-failed" });
});

test("a run is a signed release, and a failure rolls it back", async () => {
  const dir = writeTree({ key: generateCosignKey().privateKey });
  writeTree(
    { "sign.yaml": `cosign_signer: {key_aliases: {LOCAL: ${dir}/key, KMS: "awskms:///alias/a"}}` },
    dir,
  );
  const signing = [{ enabled: true, label: "cosign_signer", config_file: `${dir}/sign.yaml` }];
  const { quay, settings, options, pubhouse, logged } = await startTarget({ signing });
  const item = dockerItem(seed(quay, "build/app", "1", list), { "acme/app": ["1", "latest"] });
  const run = (claims_signing_key = "LOCAL") =>
    pushDocker([{ ...item, claims_signing_key }], null, 7, "t", settings, options);
  seed(quay, APP, "latest", old);

  await expect(run("KMS")).rejects.toThrow("keys in a KMS");
  quay.hook = ({ method, path }) =>
    method === "PUT" && path.endsWith("/manifests/1") ? { status: 400 } : undefined;
  await expect(run()).rejects.toMatchObject({ release: { state: "rolled-back" } });
  expect(quay.tags(APP)).toEqual({ latest: old.digest });

  quay.hook = undefined;
  const release = await run();
  expect(release.locations).toEqual([
    { destination: "acme/app", url: "docker://registry.example.com/acme/app:1" },
  ]);
  expect(quay.tags(APP)).toMatchObject({
    1: list.digest,
    latest: list.digest,
    [attachmentTag(list.digest, "sig")]: expect.any(String),
  });
  expect(logged).toContainEqual(expect.stringContaining("not sent to Rekor"));
  const shown = await pubhouse.json("show");
  expect(shown).toMatchObject({ id: release.id, state: "published" });
  expect(JSON.stringify([shown, logged])).not.toContain("-secret");
});
