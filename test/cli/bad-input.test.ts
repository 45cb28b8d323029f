import { basename } from "node:path";
import { expect, test } from "vitest";
import { readFiles, readYum, snapshot } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { COMPS_XML, MODULES_YAML } from "../support/metadata.js";
import { productCertificate } from "../support/product-certificate.js";
import { Pubhouse } from "../support/pubhouse.js";
import { buildRpm, signRpm } from "../support/rpm.js";
import { packages } from "../support/staging.js";

test("all that is wrong with a release is listed together by file, and nothing changes", async () => {
  const { privateKey } = await generateKey();
  const signed = (name: string, summary = "One") => signRpm(buildRpm({ name, summary }), privateKey);
  const corrupt = await signed("corrupt");
  corrupt[corrupt.length - 10] ^= 1;
  const source = writeTree({
    "el9/RPMS/good.rpm": await signed("good"),
    "el9/RPMS/truncated.rpm": (await signed("truncated")).subarray(0, -20),
    "el9/RPMS/corrupt.rpm": corrupt,
    "el9/RPMS/twin-a.rpm": await signed("twin"),
    "el9/RPMS/twin-b.rpm": await signed("twin", "Other"),
    "el9/RPMS/unsigned.rpm": buildRpm({ name: "unsigned" }),
    "el9/ERRATA/broken.yaml": "id: A-1\nissued: soon\n",
    "docs/FILES/summed": "a",
    "docs/FILES/climber": "b",
    "staged.yaml": `header: {version: "0.2"}
payload:
  files:
    - {relative_path: docs/FILES/summed, sha256sum: ${"a".repeat(64)}}
    - {relative_path: docs/FILES/climber, filename: ../el9/evil}
`,
  });
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  await pubhouse.push(writeTree(packages("el9", "anvil")));
  const before = await snapshot(server, "el9", "docs");

  const { code, stdout, stderr } = await pubhouse.run("push", source, "--json");
  expect(code).toBe(3);
  const files = JSON.parse(stdout).error.problems.map(({ file }: { file: string }) => basename(file));
  expect(files).toEqual([
    "summed",
    "broken.yaml",
    "corrupt.rpm",
    "truncated.rpm",
    "twin-b.rpm",
    "unsigned.rpm",
    "staged.yaml",
  ]);
  expect(stderr).toMatch(/broken.yaml:2: .*twin-a.rpm.*staged.yaml:5: .*7 problems in the input/s);
  expect(await snapshot(server, "el9", "docs")).toEqual(before);
  expect(await pubhouse.json("releases")).toHaveLength(1);
  expect(await pubhouse.json("gc")).toMatchObject({ blobs: 0 });
});

test("sixty unsigned packages are all named under one sentence, and hide no other problem", async () => {
  const names = Array.from({ length: 60 }, (_, n) => `p${n}`);
  const source = writeTree({ ...packages("el9", ...names), "el9/RPMS/empty.rpm": "" });
  const { stderr } = await new Pubhouse().run("plan", source);
  expect(stderr.match(/--allow-unsigned/g)).toHaveLength(1);
  expect(stderr.match(/noarch\.rpm$/gm)).toHaveLength(60);
  expect(stderr).toMatch(/empty.rpm: .*\n61 problems in the input/);
});

test.each([
  ["a byte-order mark", (text: string) => `\ufeff${text}`],
  ["UTF-16", (text: string) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["Windows line ends", (text: string) => text.replaceAll("\n", "\r\n")],
])("a release saved with %s publishes the same bytes", async (_name, save) => {
  const texts = Object.entries({
    "el9/COMPS/comps.xml": COMPS_XML,
    "el9/MODULEMD/modules.yaml": MODULES_YAML,
    "el9/PRODUCTID/product.pem": productCertificate(),
    "el9/ERRATA/a.yaml":
      "id: A-1\ndescription: |\n  Zürich\n  Genève\npkglist:\n  - packages:\n    - {name: anvil, version: 1.0, release: 1, arch: noarch}\n",
    "staged.yaml":
      "header: {version: 0.2}\npayload:\n  files:\n    - {relative_path: el9/FILES/a, filename: für.txt}\n",
  });
  const seen = [];
  const sources = [String, save].map((encode) =>
    writeTree({
      ...packages("el9", "anvil"),
      "el9/FILES/a": "a",
      ...Object.fromEntries(texts.map(([path, text]) => [path, encode(text)])),
    }),
  );
  for (const [first, second] of [sources, sources.toReversed()]) {
    const pubhouse = new Pubhouse();
    const server = await pubhouse.serve();
    await pubhouse.push(first);
    seen.push({ yum: await readYum(server, "el9"), files: await readFiles(server, "el9") });
    expect((await pubhouse.push(second)).changes).toEqual([]);
  }
  expect(seen[0]).toMatchObject({ yum: { advisories: ["A-1"] }, files: { "für.txt": "a" } });
  expect(seen[1]).toEqual(seen[0]);
});
