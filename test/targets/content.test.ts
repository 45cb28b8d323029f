import { expect, test } from "vitest";
import { sha256 } from "../support/consumer.js";
import { COMPS_XML, MODULES_YAML } from "../support/metadata.js";
import { productCertificate } from "../support/product-certificate.js";
import { buildRpm } from "../support/rpm.js";
import { packages } from "../support/staging.js";
import { published } from "./published.js";

/** Files for the repository `d`, under names that a staging directory could not hold itself. */
function named(...names: string[]) {
  const files = names.map((filename, n) => ({ relative_path: `d/FILES/${n}`, filename }));
  return {
    ...Object.fromEntries(names.map((name, n) => [`d/FILES/${n}`, name])),
    "staged.json": JSON.stringify({ header: { version: "0.2" }, payload: { files } }),
  };
}

test("byte 0x1B in a changelog is dropped, with a warning that names package and field", async () => {
  const { push, index } = await published();
  const rpm = buildRpm({ name: "anvil", changelog: [{ text: "red\x1balert" }] });
  const { warnings } = await push({ "el9/RPMS/anvil.rpm": rpm });
  expect(JSON.stringify(warnings)).toMatch(/anvil.*changelog/);
  expect(await index("other")).toContain(">redalert<");
});

test("byte 0x02 in a provide is refused by name, and the good package beside it stays out", async () => {
  const { refusal, index } = await published();
  const files = {
    ...packages("el9", "good"),
    "el9/RPMS/bad.rpm": buildRpm({ name: "bad", provides: ["a\x02"] }),
  };
  expect(await refusal(files, "--allow-unsigned")).toMatch(/^[^\n]*bad.rpm: [^\n]*provide[^\n]*$/i);
  expect(await index("primary")).toBeUndefined();
});

test("a source package is listed as src, and dependencies arrive intact", async () => {
  const { push, index } = await published();
  await push({
    "el9/SRPMS/a.rpm": buildRpm({ name: "a", arch: "x86_64", source: true }),
    "el9/RPMS/b.rpm": buildRpm({ name: "b", provides: ["font(a&b)"], requires: ["(a >= 2 if b)"] }),
  });
  const primary = await index("primary");
  for (const part of ["<arch>src</arch>", "a-1.0-1.src.rpm", '"font(a&amp;b)"', '"(a &gt;= 2 if b)"'])
    expect(primary).toContain(part);
});

test("the module streams 1.10 and 1.1 stay two", async () => {
  const { push, index } = await published();
  const { changes } = await push({ "el9/MODULEMD/m.yaml": MODULES_YAML });
  expect(changes.filter(({ kind }: { kind: string }) => kind === "module")).toHaveLength(2);
  expect((await index("modules"))?.match(/(?<=^ {2}stream: ).*/gm)?.sort()).toEqual(["1.1", "1.10"]);
});

test("a comps file replaces all groups, and rollback brings back even a default, empty, translated one", async () => {
  const { pubhouse, push, index } = await published();
  await push({ "el9/COMPS/c.xml": COMPS_XML });
  await push(packages("el9", "anvil"));
  await push({ "el9/COMPS/c.xml": "<comps><group><id>only</id></group></comps>" });
  expect((await index("group"))?.match(/<id>.*</g)).toEqual(["<id>only<"]);
  await pubhouse.json("rollback");
  const group = /<id>empty<.*?<\/group>/s.exec((await index("group")) ?? "")?.[0];
  for (const part of ['xml:lang="de">Völlig leer', "<default>true<", "<packagelist"])
    expect(group).toContain(part);
  expect(group).not.toContain("packagereq");
});

test("a product certificate is listed as productid, and the next one replaces it", async () => {
  const { push, index } = await published();
  for (const certificate of [productCertificate(), productCertificate(["Acme", "2"])]) {
    await push({ "el9/PRODUCTID/p.pem": certificate });
    expect(await index("productid")).toBe(certificate);
  }
});

test("a file with a comma in its name keeps name, checksum and size in PULP_MANIFEST", async () => {
  const { push, server } = await published();
  await push({ "d/FILES/a-1.0,1.txz": "abc" });
  const manifest = await (await fetch(`${server}/pulp/isos/d/PULP_MANIFEST`)).text();
  expect(manifest).toBe(`"a-1.0,1.txz",${sha256("abc")},3\r\n`);
});

test("a file's unquoted version 1.10 is the text 1.10, and not 1.1", async () => {
  const { push } = await published();
  const at = (version: string) => ({
    "d/FILES/a": "a",
    "staged.yaml": `{header: {version: 0.2}, payload: {files: [{relative_path: d/FILES/a, version: ${version}}]}}`,
  });
  await push(at("1.10"));
  expect((await push(at('"1.10"'))).changes).toEqual([]);
  expect((await push(at("1.1"))).changes).toMatchObject([{ action: "update" }]);
});

test("a file of the same name and a package of the same NEVRA replace the published ones", async () => {
  const { push, index, files } = await published();
  const edition = (text: string) => ({
    "d/FILES/a": text,
    "el9/RPMS/a.rpm": buildRpm({ name: "a", summary: text }),
  });
  await push(edition("first"));
  expect((await push(edition("second"))).changes).toMatchObject([{ action: "update" }, { action: "update" }]);
  expect(await files()).toEqual({ a: "second" });
  expect((await index("primary"))?.match(/<summary>\w+/g)).toEqual(["<summary>second"]);
});

test("no name can be both a file and a directory, within a release or across releases", async () => {
  const { push, refusal } = await published();
  expect(await refusal(named("a", "a/b"))).toContain('"a" is a file there');
  await push(named("file", "dir/sub/x"));
  expect(await refusal(named("file/x/y"))).toContain('"file" is a file there');
  for (const name of ["dir", "dir/sub"]) expect(await refusal(named(name))).toContain("is a directory there");
  expect((await push(named("di", "dir/y", "file2/x"))).changes).toHaveLength(3);
});

test("the names of the index are reserved, but only at the top", async () => {
  const { push, refusal, files } = await published();
  const message = await refusal(named("PULP_MANIFEST", "PULP_MANIFEST.asc", "PULP_MANIFEST.key/a"));
  expect(message.match(/index has that name/g)).toHaveLength(3);
  await push(named("old/PULP_MANIFEST"));
  expect(await files()).toHaveProperty(["old/PULP_MANIFEST"]);
});

test("a destination that cannot name a repository is refused", async () => {
  const { refusal } = await published();
  const message = await refusal({ "my repo/FILES/a": "", "[x]/FILES/a": "", "größe/FILES/a": "" });
  expect(message.match(/cannot name a repository/g)).toHaveLength(3);
});
