import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { fileSchemas } from "../../src/operations/file-schemas.js";
import { Pubhouse } from "../support/pubhouse.js";

const schemas = fileSchemas();
const ajv = new Ajv({ allowUnionTypes: true, strictTypes: false, code: { optimize: false } });
const accepts = (name: string, text: string) => ajv.validate(schemas[name] as object, parse(text));
const example = (path: string) => readFileSync(`examples/release/${path}`, "utf8");

const IMAGE = "source: a.tar, repository: acme/app";
const BUILD =
  "description: d, images: [{path: a.raw, architecture: x86_64}], build: {name: a, version: 9.4, respin: 1}";

test.each([
  ["advisory", example("example-rpms/ERRATA/EXAMPLE-2026-0001.yaml")],
  ["advisory", "[{id: A-1, type: RHSA, version: 2, reboot_suggested: null, cdn_repo: [a]}]"],
  [
    "advisory",
    "{id: A, pkglist: [{packages: [{name: a, version: 1, release: 1, arch: x, sum: {md5: ab}}]}]}",
  ],
  ["cgw", example("example-files/CGW/downloads.yaml")],
  ["cgw", "- {type: product, action: create, metadata: {name: A, productCode: null, eloquaCode: 1}}"],
  ["cgw", "- {type: product, state: delete, metadata: {id: 4}}"],
  ["cloud-images", `{type: AMI, ena_support: true, ${BUILD}}`],
  ["images", `{${IMAGE}, tags: 1.10, bundle: true}`],
  ["images", `[{${IMAGE}, tags: [1, latest], mergeArchitectures: yes, bundle: {hotfix: a}}]`],
  ["content", "{image-mapping: [a], blueprint: [b], region-mapping: {cloud-account-tags: {export-tag: a}}}"],
  ["image-mapping", "{$schema: a.json, name: a, default: {image: b}, regions: [{name: c / d, script: ''}]}"],
  ["pubhouse", ""],
  ["pubhouse", "{retention: 0, trustedKeys: a.asc, rsyncRemotes: [{root: /srv, port: 22}]}"],
  ["pubhouse", "targets: {prod: {registry: quay.test/a, pulp: {url: 'https://p.test', insecure: true}}}"],
  ["staged", example("staged.yaml")],
  ["staged", "{header: {version: 0.2}, payload: {files: [{relative_path: a/FILES/b, order: 1.5}]}}"],
])("the %s schema accepts good sample %#", (name, text) => {
  expect(accepts(name, text), ajv.errorsText()).toBe(true);
});

test.each([
  ["advisory", "{id: A-1, type: bugfx}"],
  ["advisory", "{title: no id}"],
  ["cgw", "- {type: product, action: create, metadata: {name: A}}"],
  ["cgw", "- {type: product, metadata: {id: 4}}"],
  ["cgw", "- {type: product, action: delete, metadata: {id: 0}}"],
  ["cgw", "- product: {action: apply, name: A, releases: [{files: [{lable: a}]}]}"],
  ["cloud-images", `{type: ami, ena_support: maybe, ${BUILD}}`],
  ["images", `{${IMAGE}, tags: a, sbon: b}`],
  ["images", `{${IMAGE}, tags: []}`],
  ["content", "image-mapping: {a: b}"],
  ["image-mapping", "{name: a, ignoreRegions: []}"],
  ["pubhouse", "retension: 30d"],
  ["pubhouse", "targets: {prod: {pulp: {user: a}}}"],
  ["pubhouse", "images: {generateSbom: [true]}"],
  ["staged", "{header: {version: 0.3}}"],
  ["staged", "{header: {}, payload: {files: [{relative_path: a/FILES/b, filname: c}]}}"],
])("the %s schema refuses %s", (name, text) => {
  expect(accepts(name, text)).toBe(false);
});

test("`schema` lists each schema where the package exports it", async () => {
  const { resolve } = createRequire(import.meta.url);
  const listed = JSON.parse((await new Pubhouse().run("schema", "--json")).stdout);
  expect(listed).toMatchObject(
    Object.keys(schemas).map((name) => ({ name, path: resolve(`pubhouse/schemas/${name}.json`) })),
  );
});

test("`schema NAME` prints one, and names the choices for an unknown one", async () => {
  const pubhouse = new Pubhouse();
  expect(JSON.parse((await pubhouse.run("schema", "images")).stdout)).toEqual(schemas.images);
  expect((await pubhouse.run("schema", "imags")).stderr).toContain("Name one of: advisory, cgw");
});
