import { execFileSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { parseAdvisoryDate } from "../../src/formats/advisory/date.js";
import { readAdvisories } from "../../src/formats/advisory/read.js";
import { renderUpdate, UPDATEINFO_HEAD, UPDATEINFO_TAIL } from "../../src/formats/advisory/updateinfo.js";
import { readComps } from "../../src/formats/comps/read.js";
import { renderComps } from "../../src/formats/comps/render.js";
import { renderModules } from "../../src/formats/modules/modules.js";
import { readModules } from "../../src/formats/modules/read.js";
import { readProductCertificate } from "../../src/formats/product-certificate.js";
import { decodeText } from "../../src/formats/text/decode.js";
import { readYaml } from "../../src/formats/yaml/read.js";
import { tempDir, writeTree } from "../support/files.js";
import { COMPS_XML, MODULES_YAML, modulemd } from "../support/metadata.js";
import { noWarning, refusals } from "../support/problems.js";
import { sample } from "./support/samples.js";

function samples(pattern: RegExp) {
  const names = readdirSync(sample(), { recursive: true, encoding: "utf8" }).filter((name) =>
    pattern.test(name),
  );
  if (names.length === 0) throw new Error(`No sample matches ${pattern}.`);
  return names.sort();
}

function textOf(name: string) {
  const bytes = readFileSync(sample(name));
  return decodeText(name.endsWith(".gz") ? gunzipSync(bytes) : bytes, name);
}

function askPeer(kind: string, paths: string[]) {
  const script = join(import.meta.dirname, "support/text-peers.py");
  const options = { encoding: "utf8", maxBuffer: 2 ** 28, env: { ...process.env, TZ: "UTC" } } as const;
  return JSON.parse(execFileSync("/usr/bin/python3", [script, kind, ...paths], options));
}

function peerReadings(kind: string, texts: string[]) {
  const dir = writeTree(Object.fromEntries(texts.entries()));
  return askPeer(
    kind,
    texts.map((_, at) => join(dir, String(at))),
  );
}

const withOurs = (names: string[], ours: string) => [
  ...names.map((name) => [name, textOf(name)]),
  ["our own", ours],
];

test.each(withOurs(samples(/comps.*\.xml(\.gz)?$/), COMPS_XML))(
  "libcomps reads our rendering of %s as the original",
  (name, text) => {
    const [original, ours] = peerReadings("comps", [text, renderComps(readComps(text, name, () => {}))]);
    expect(Object.keys(ours.groups)).not.toEqual([]);
    expect(ours).toEqual({ ...original, accepted: true });
  },
);

test("libcomps accepts comps with no entries", () => {
  expect(peerReadings("comps", [renderComps([])])).toMatchObject([{ accepted: true }]);
});

test.each(withOurs(samples(/module[^/]*\.yaml(\.gz)?$/), MODULES_YAML))(
  "libmodulemd reads our rendering of %s as the original",
  (name, text) => {
    const rendered = renderModules(readModules(text, name, noWarning).map((document) => document.text));
    const [original, ours] = peerReadings("modules", [text, rendered]);
    expect(ours.dump).toContain("document: modulemd");
    expect(ours).toEqual(original);
  },
);

test("we refuse the module documents that libmodulemd refuses", () => {
  const texts = [
    ...[/ {2}summary.*\n/, / {2}description.*\n/, / {2}license.*/s, / {2}name.*\n/].map((part) =>
      modulemd().replace(part, ""),
    ),
    ...[
      "artifacts: {rpms: [a-1-1.noarch]}",
      "profiles:",
      "profiles: {a: &a {rpms: [b]}, c: *a}",
      "# \x1b",
      "xmd: [a]",
      "static_context: yes",
      "dependencies: [requires: {a: [b, -c]}]",
      "components: {rpms: {a: {buildafter: [b]}}}",
      "components: {rpms: {a: {buildafter: [b]}, b: {buildorder: 1}}}",
    ].map((more) => modulemd("1", `  ${more}\n`)),
  ];
  const readings = peerReadings("modules", texts);
  expect(texts.filter((_, at) => readings[at].accepted)).toEqual([]);
  for (const text of texts) expect(refusals(() => readModules(text, "f", noWarning))).not.toEqual([]);
});

test.each(samples(/updateinfo[^/]*\.xml(\.gz)?$|ERRATA\/|^errata-tool\//))(
  "the advisories of %s survive updateinfo",
  (name) => {
    // An Errata Tool record holds its advisory under one key.
    const record = name.startsWith("errata-tool") && Object(readYaml(textOf(name), name).value);
    const advisories = readAdvisories(
      record ? JSON.stringify(record.cdn_metadata) : textOf(name),
      name,
      noWarning,
    );
    const updates = advisories.map(renderUpdate);
    const again = readAdvisories(UPDATEINFO_HEAD + updates.join("") + UPDATEINFO_TAIL, name, noWarning);
    expect(updates).not.toEqual([]);
    expect(again.map(renderUpdate)).toEqual(updates);
  },
);

test("libsolv finds our advisories, with their dates and packages", () => {
  const advisories = readAdvisories(textOf("zoo/updateinfo.xml"), "zoo", noWarning);
  const xml = UPDATEINFO_HEAD + advisories.map(renderUpdate).join("") + UPDATEINFO_TAIL;
  const repository = tempDir();
  for (const name of samples(/^zoo\/.*\.rpm$/))
    copyFileSync(sample(name), join(repository, name.replaceAll("/", "-")));
  execFileSync("createrepo_c", ["--quiet", repository]);
  execFileSync("modifyrepo_c", [
    join(writeTree({ "updateinfo.xml": xml }), "updateinfo.xml"),
    join(repository, "repodata"),
  ]);

  const expected = advisories.map(({ id, title, description, type, issued, updated, pkglist }) => {
    const filenames = pkglist.flatMap(({ packages }) => packages.map(({ filename }) => filename)).sort();
    return [
      id,
      {
        title,
        description,
        security: type === "security",
        updated: parseAdvisoryDate(updated || issued),
        filenames,
      },
    ];
  });
  expect(askPeer("advisories", [repository])).toEqual([Object.fromEntries(expected)]);
});

test("a real product certificate is read, and a stand-in for one is refused", () => {
  expect(
    readProductCertificate(textOf("staged/simple_productid/dest1/PRODUCTID/some-cert"), "f"),
  ).toMatchObject([
    { id: 69, version: "6.10", architecture: ["x86_64"], provided_tags: ["rhel-6", "rhel-6-server"] },
  ]);
  expect(refusals(() => readProductCertificate(textOf("zoo/productid"), "f"))[0]).toMatch(/not a PEM/);
});
