import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { tempDir, writeTree } from "../support/files.js";
import { productCertificate } from "../support/product-certificate.js";
import { load } from "./load.js";

const emptyFiles = (...paths: string[]) => writeTree(Object.fromEntries(paths.map((path) => [path, ""])));

test("each type folder gives its kind of item, sorted, without opening the files", async () => {
  const root = emptyFiles(
    "b/FILES/z",
    "a/SRPMS/x.src.rpm",
    "a/RPMS/y.rpm",
    "a/RPMS/x.rpm",
    "a/RAW/deep/file",
    "a/MODULEMD/m",
    "a/ISOS/.hidden",
    "a/IMAGE_MAPPINGS/m.json",
    "a/IMAGES/app.yml",
    "a/IMAGES/app.tar",
    "a/IMAGES/layout/index.json",
    "a/COMPS/c",
    "a/CGW/g",
  );
  const { items, listed, warnings, problems } = await load(root);
  expect([...warnings, ...problems]).toEqual([]);
  expect(listed).toEqual([
    "cgw a g",
    "comps a c",
    "image-list a app.yml",
    "image-mapping a m.json",
    "file a .hidden",
    "modulemd a m",
    "directory a a",
    "rpm a x.rpm",
    "rpm a y.rpm",
    "rpm a x.src.rpm",
    "file b z",
  ]);
  expect(items.at(-1)).toStrictEqual({
    type: "file",
    name: "z",
    dest: ["b"],
    src: `${root}/b/FILES/z`,
    origin: ".",
  });
});

test("folder names and extensions work in any letter case", async () => {
  const root = emptyFiles("d/rpms/x.RPM", "d/Images/a.YAML", "d/image_mappings/m.JSON", "files/Files/f");
  expect(await load(root)).toMatchObject({
    listed: ["image-list d a.YAML", "image-mapping d m.JSON", "rpm d x.RPM", "file files f"],
    warnings: [],
  });
});

test.each([
  ["README", "README", "outside every destination"],
  ["stage.yaml", "stage.yaml", "rename it to staged.yaml"],
  ["logs/push.log", "logs", "reserved for logs"],
  ["RPMS/x.rpm", "RPMS", "Move it to <destination>/RPMS"],
  [".git/FILES/x", ".git", "version control"],
  ["d/x.rpm", "d/x.rpm", "d/RPMS"],
  ["d/ERATA/a.yaml", "d/ERATA", "Did you mean ERRATA?"],
  ["d/repodata/repomd.xml", "d/repodata", "The types are: RPMS,"],
  ["d/RPMS/notes.txt", "d/RPMS/notes.txt", "Does not end in .rpm"],
  ["d/RPMS/x86_64/x.rpm", "d/RPMS/x86_64", "directory inside RPMS"],
  ["d/RPMS/._x.rpm", "d/RPMS/._x.rpm", "operating system"],
  ["d/FILES/.DS_Store", "d/FILES/.DS_Store", "operating system"],
  ["d/FILES/Thumbs.db", "d/FILES/Thumbs.db", "operating system"],
  ["d/ERRATA/.gitkeep", "d/ERRATA/.gitkeep", "version control"],
  ["d/DOCKER/image", "d/DOCKER/image", "not supported"],
  ["d/IMAGES/app.tar", "d/IMAGES", "no .yaml file"],
  ["d/IMAGE_MAPPINGS/m.yaml", "d/IMAGE_MAPPINGS/m.yaml", "Does not end in .json"],
])("%s is left out with a warning that names %s", async (path, named, why) => {
  const { listed, warnings, problems } = await load(emptyFiles("d/FILES/kept", path));
  expect({ listed, problems }).toEqual({ listed: ["file d kept"], problems: [] });
  expect(warnings).toEqual([expect.stringContaining(why)]);
  expect(warnings[0]?.split(": ")[0]).toBe(named);
});

test("links are followed and keep their path, while broken links and pipes get a warning", async () => {
  const root = emptyFiles("d/FILES/real");
  symlinkSync("real", `${root}/d/FILES/link`);
  symlinkSync("gone", `${root}/d/FILES/dangling`);
  symlinkSync("loop", `${root}/d/FILES/loop`);
  symlinkSync(emptyFiles("RPMS/x.rpm"), `${root}/e`);
  execFileSync("mkfifo", [`${root}/d/FILES/pipe`]);
  const { items, warnings } = await load(root);
  expect(items.map(({ src }) => src?.slice(root.length))).toEqual([
    "/d/FILES/link",
    "/d/FILES/real",
    "/e/RPMS/x.rpm",
  ]);
  expect(warnings).toEqual([
    expect.stringMatching(/^d\/FILES\/dangling: .*leads nowhere/),
    expect.stringMatching(/^d\/FILES\/loop: .*leads nowhere/),
    expect.stringMatching(/^d\/FILES\/pipe: Is a pipe/),
  ]);
});

test.runIf(process.platform === "linux")("a name that is not UTF-8 is a problem", async () => {
  const root = emptyFiles("d/FILES/kept");
  writeFileSync(Buffer.concat([Buffer.from(`${root}/d/FILES/caf`), Buffer.of(0xe9)]), "");
  expect((await load(root)).problems).toEqual([expect.stringMatching(/^d\/FILES\/caf.: .*not valid UTF-8/)]);
});

test.each([
  [["a.rpm", "b.rpm"], "Holds loose RPMs"],
  [["Packages/a.rpm", "repodata/repomd.xml"], "Holds loose RPMs"],
  [["RPMS/a.rpm", "ERRATA/a.yaml"], "Looks like one destination"],
  [["letters/tax.pdf"], "Does not appear to be a staging directory"],
  [[], "Does not appear to be a staging directory"],
])("a root that holds %j is one problem that shows the layout", async (paths, why) => {
  const { items, warnings, problems } = await load(emptyFiles(...paths));
  expect([...items, ...warnings]).toEqual([]);
  expect(problems).toEqual([expect.stringMatching(`${why}.*<root>/<destination>/<TYPE>/<file>`)]);
});

test("a root whose only folder is misspelt is refused, with the right spelling", async () => {
  const { warnings, problems } = await load(emptyFiles("d/RPM/a.rpm"));
  expect(warnings).toEqual([expect.stringMatching(/^d\/RPM: .*Did you mean RPMS\?/)]);
  expect(problems).toHaveLength(1);
});

test("a release that is empty on purpose is only a warning", async () => {
  const withDestination = tempDir();
  mkdirSync(`${withDestination}/d`);
  for (const root of [withDestination, writeTree({ "staged.yaml": "header: {}" })]) {
    expect(await load(root)).toMatchObject({
      warnings: [expect.stringContaining("nothing to push")],
      problems: [],
    });
  }
});

test("one bad root does not hide the next", async () => {
  const { listed, problems } = await load(emptyFiles("file", "good/d/FILES/a"), ["staged:file,good"]);
  expect(listed).toEqual(["file d a"]);
  expect(problems).toEqual([expect.stringMatching(/^file: Is not a directory/)]);
});

test("advisories and certificates are parsed, and every broken one is listed", async () => {
  const update = (id: string) => `<update from="a@example.com" status="final" type="bugfix" version="1">
    <id>${id}</id><title>Fix</title><issued date="2026-01-02 03:04:05"/><description>Fixes.</description></update>`;
  const root = writeTree({
    "d/ERRATA/broken.yaml": "id: [",
    "d/ERRATA/updateinfo.xml": `<updates>${update("EX-1")}${update("EX-2")}</updates>`,
    "d/PRODUCTID/broken.pem": "no certificate",
    "d/PRODUCTID/good.pem": productCertificate(),
  });
  const { items, listed, problems } = await load(root);
  expect(listed).toEqual(["erratum d EX-1", "erratum d EX-2", "productid d good.pem"]);
  expect(items).toMatchObject([
    { advisory: { id: "EX-1" } },
    { advisory: { id: "EX-2" } },
    { products: [{}] },
  ]);
  expect(problems.map((problem) => problem.split(":")[0])).toEqual([
    "d/ERRATA/broken.yaml",
    "d/PRODUCTID/broken.pem",
  ]);
});
