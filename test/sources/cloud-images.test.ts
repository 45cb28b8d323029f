import { expect, test } from "vitest";
import { writeTree } from "../support/files.js";
import { load } from "./load.js";

const resources = (type: string, path = "disk.xz") => `type: ${type}
images:
  - {path: ${path}, architecture: x86_64}
build: {name: acme-linux-cloud, version: 2.10, respin: 3}
description: Acme Linux
region: eu-west-1
`;

const stage = (text: string) =>
  writeTree({ "d/CLOUD_IMAGES/b/resources.yaml": text, "d/CLOUD_IMAGES/b/disk.xz": "" });

test.each([
  ["AMI", { type: "ami", region: "eu-west-1" }],
  ["VHD", { type: "vhd", generation: "V2", supportLegacy: false }],
])("a build of type %s gives an item per image", async (type, fields) => {
  const root = stage(resources(type));
  const { items, warnings } = await load(root);
  expect(warnings).toEqual([]);
  expect(items).toStrictEqual([
    {
      ...fields,
      name: "disk.xz",
      dest: ["d"],
      src: `${root}/d/CLOUD_IMAGES/b/disk.xz`,
      origin: `${root}/d/CLOUD_IMAGES/b`,
      buildInfo: { name: "acme-linux-cloud", version: "2.10", release: "3" },
      description: "Acme Linux",
      release: { product: "acme-linux", version: "2.10", arch: "x86_64", respin: 3 },
    },
  ]);
});

test.each([
  ["", /resources.yaml: Is empty/],
  [resources("QCOW"), /resources.yaml:1: The type is neither/],
  [resources("AMI", "../disk.xz"), /resources.yaml:3: .*not a plain file name/],
])("an unusable build is left out with a warning (%#)", async (text, warning) => {
  expect(await load(stage(text))).toMatchObject({
    items: [],
    problems: [],
    warnings: [expect.stringMatching(warning)],
  });
});

test("files and descriptions that do not meet are named", async () => {
  const root = stage(resources("AMI", "other.xz"));
  writeTree({ "d/CLOUD_IMAGES/loose.xz": "", "d/CLOUD_IMAGES/c/disk.xz": "" }, root);
  expect((await load(root)).warnings).toEqual([
    expect.stringMatching(/loose.xz: Lies directly in CLOUD_IMAGES/),
    expect.stringMatching(/resources.yaml:3: The image "other.xz" is not in this directory/),
    expect.stringMatching(/b\/disk.xz: Is not listed in resources.yaml/),
    expect.stringMatching(/CLOUD_IMAGES\/c: Has no resources.yaml/),
  ]);
});

test("a wrong value is a problem with its line", async () => {
  const { problems } = await load(stage(resources("AMI").replace("respin: 3", "respin: three")));
  expect(problems).toEqual([expect.stringMatching(/resources.yaml:4: "build.respin" cannot be "three"/)]);
});
