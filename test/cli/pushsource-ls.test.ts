import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { pushsourceLs } from "../../src/cli/compat/pushsource/ls.js";
import { Model, toYaml } from "../../src/cli/compat/pushsource/model.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { runDropIn } from "../support/pubtools.js";

function ls(argv: string[], conf = "") {
  const pubhouse = new Pubhouse();
  pubhouse.env.HOME = writeTree({ ".config/pushsource.conf": conf });
  return runDropIn(pushsourceLs, pubhouse, ...argv);
}

test("the python format has every field, between the two comments", async () => {
  const source = "file:/in/a?dest=d&description=it's&display_order=3&build=a-b-1-2";
  expect((await ls(["--format", "python", source])).stdout.split("\n")).toEqual([
    `# Loaded source ${source}`,
    "FilePushItem(name='a', state='PENDING', src='/in/a', dest=['d'], md5sum=None, sha256sum=None, " +
      "origin='direct', build='a-b-1-2', build_info=KojiBuildInfo(name='a-b', version='1', release='2', id=None), " +
      `signing_key=None, description="it's", version=None, display_order=3.0),`,
    "# 1 item(s) found in source",
    "",
  ]);
});

test("the default format gives each field a line", async () => {
  expect((await ls(["comps:/in/a?dest=d"])).stdout).toContain(
    'CompsXmlPushItem(\n    name="a",\n    state="PENDING",\n    src="/in/a",\n    dest=["d"],\n',
  );
});

test("the YAML of several sources is one list, and pushsource.conf always applies", async () => {
  const { stdout } = await ls(
    ["--format=yaml", "rpm:/a", "dir:/b"],
    "sources: [{name: rpm, url: 'rpm:dest=yes'}]",
  );
  expect(parse(stdout, { version: "1.1" })).toMatchObject([
    { RpmPushItem: { dest: ["yes"], signing_key: null } },
    { DirectoryPushItem: { name: "b" } },
  ]);
});

test("any text survives the YAML", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."no01.:-_ \n\t#'\"=<~") }), (text) => {
      expect(parse(toYaml(new Model("A", { text })), { version: "1.1" })).toEqual([{ A: { text } }]);
    }),
  );
});

test.each([
  [52, ["file:/a"], "sources:\n- name: a", "pushsource.conf:2"],
  [2, ["--format", "json", "file:/a"], "", "invalid choice: 'json'"],
  [2, [], "", "required: SRC_URL"],
  [1, ["hub:https://me:s3cret@h"], "", "hub:https://me:***@h"],
])("exit %i for %j", async (code, argv, conf, says) => {
  expect(await ls(argv, conf)).toEqual({ code, stdout: "", stderr: expect.stringContaining(says) });
});
