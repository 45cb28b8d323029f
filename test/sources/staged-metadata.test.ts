import { expect, test } from "vitest";
import { writeTree } from "../support/files.js";
import { load } from "./load.js";

const SUM = "ab".repeat(32);

/** The first entry is on line 4. */
const metadata = (...entries: string[]) =>
  `header: {version: "0.2"}\npayload:\n  files:\n${entries.map((entry) => `  - {${entry}}\n`).join("")}`;

test("an entry describes its file, with scalars as written, and other files need none", async () => {
  const text = metadata(
    `relative_path: d/ISOS/a, filename: iso/b, version: 1.10, order: 1.5, sha256sum: ${SUM.toUpperCase()}, attributes: {description: ""}`,
  );
  const root = writeTree({ "staged.yaml": text, "d/ISOS/a": "", "d/ISOS/c": "" });
  const { items, attached, warnings, problems } = await load(root);
  const common = { type: "file", dest: ["d"], origin: "." };
  const described = { version: "1.10", displayOrder: 1.5, sha256sum: SUM, description: "" };
  expect(items).toStrictEqual([
    { ...common, name: "iso/b", src: `${root}/d/ISOS/a`, ...described },
    { ...common, name: "c", src: `${root}/d/ISOS/c` },
  ]);
  expect(attached).toEqual({ "staged.yaml": text });
  expect([...warnings, ...problems]).toEqual([]);
});

test.each(["d\\FILES\\caf\u00e9", "./d/files/caf\u00e9", "d/FILES/cafe\u0301"])(
  "%s finds its file",
  async (path) => {
    const root = writeTree({
      "staged.yml": metadata(`relative_path: ${path}, version: 2`),
      "d/Files/caf\u00e9": "",
    });
    expect(await load(root)).toMatchObject({ items: [{ version: "2" }], warnings: [], problems: [] });
  },
);

test("JSON in UTF-16 with Windows line ends and an upper-case name reads the same", async () => {
  const value = {
    header: { version: "0.2" },
    payload: { files: [{ relative_path: "d/FILES/a", order: 3 }] },
  };
  const text = `\ufeff${JSON.stringify(value, null, 2).replaceAll("\n", "\r\n")}`;
  const root = writeTree({ "STAGED.JSON": Buffer.from(text, "utf16le"), "d/FILES/a": "" });
  expect(await load(root)).toMatchObject({ items: [{ displayOrder: 3 }], warnings: [], problems: [] });
});

test("an RPM takes a stated checksum, and a warning says that it cannot be renamed", async () => {
  const text = metadata(`relative_path: d/RPMS/a.rpm, filename: b.rpm, sha256sum: ${SUM}`);
  expect(await load(writeTree({ "staged.yaml": text, "d/RPMS/a.rpm": "" }))).toMatchObject({
    items: [{ name: "a.rpm", sha256sum: SUM }],
    warnings: [expect.stringMatching(/^staged.yaml:4: .*no effect under RPMS/)],
  });
});

test("a second metadata file and an entry without a file get warnings", async () => {
  const text = metadata("relative_path: d/FILES/b", "relative_path: d/DOCKER/i, any: key");
  const root = writeTree({ "staged.yaml": text, "pub-mapfile.json": "{", "d/FILES/a": "", "d/DOCKER/i": "" });
  expect(await load(root)).toMatchObject({
    problems: [],
    warnings: [
      expect.stringMatching(/^pub-mapfile.json: Is not read, because staged.yaml comes first/),
      expect.stringMatching(/^d\/DOCKER\/i: /),
      expect.stringMatching(/^staged.yaml:4: The entry for "d\/FILES\/b" matches no staged file/),
    ],
  });
});

test("every faulty entry is listed with its line", async () => {
  const text = metadata(
    "relative_path: d/FILES/a, filename: ../../a",
    "relative_path: d/FILES/b, sha256sum: 12",
    "relative_path: d/FILES/c, order: 100000",
    "relative_path: d/FILES/d, filname: x",
    "filename: e",
    "relative_path: d/files/a",
  );
  const { problems } = await load(writeTree({ "staged.yaml": `${text}extra: 1\n`, "d/FILES/a": "" }));
  expect(problems).toEqual([
    expect.stringMatching(/^staged.yaml:10: "extra" is not a known key/),
    expect.stringMatching(/^staged.yaml:4: "filename" cannot be "..\/..\/a"/),
    expect.stringMatching(/^staged.yaml:5: "sha256sum" is not a SHA-256/),
    expect.stringMatching(/^staged.yaml:6: .*at most 99999/),
    expect.stringMatching(/^staged.yaml:7: .*Did you mean "filename"/),
    expect.stringMatching(/^staged.yaml:8: "relative_path" is missing/),
    expect.stringMatching(/^staged.yaml:9: .*listed twice, first on line 4/),
  ]);
});

test.each(["", "header: [", "- a", "header: {version: '0.1'}"])(
  "the metadata %j is a problem that hides no other, and causes none",
  async (text) => {
    const root = writeTree({
      "staged.yaml": text,
      "d/AWS_IMAGES/i": "",
      "d/PRODUCTID/p": "x",
      "d/stray": "",
    });
    const { problems, warnings } = await load(root);
    expect(problems.map((problem) => problem.split(":")[0])).toEqual(["staged.yaml", "d/PRODUCTID/p"]);
    expect(warnings).toEqual([expect.stringMatching(/^d\/stray: /)]);
  },
);

test("trap 28: an AMI gets its attributes from its entry, access_endpoint_url among them, and cannot do without one", async () => {
  const text =
    metadata(`relative_path: d/AWS_IMAGES/a.raw, attributes: {description: An image, region: eu-west-1,
    type: hourly, virtualization: hvm, volume: gp3, root_device: /dev/sda1, ena_support: yes, uefi_support: null,
    access_endpoint_url: {port: 443, protocol: https},
    release: {product: Acme, date: 20260102, arch: arm64, respin: 2, base_product: Linux}}`);
  const root = writeTree({ "staged.yaml": text, "d/AWS_IMAGES/a.raw": "", "d/AWS_IMAGES/b.raw": "" });
  const { items, problems } = await load(root);
  expect(problems).toEqual([expect.stringMatching(/^d\/AWS_IMAGES\/b.raw: Has no entry/)]);
  expect(items).toStrictEqual([
    {
      type: "ami",
      name: "a.raw",
      dest: ["d"],
      src: `${root}/d/AWS_IMAGES/a.raw`,
      origin: ".",
      description: "An image",
      region: "eu-west-1",
      billingType: "hourly",
      virtualization: "hvm",
      volume: "gp3",
      rootDevice: "/dev/sda1",
      enaSupport: true,
      accessEndpointUrl: { port: 443, protocol: "https" },
      release: { product: "Acme", date: "20260102", arch: "arm64", respin: 2, baseProduct: "Linux" },
    },
  ]);
});

test("keys that are left blank count as absent", async () => {
  const text = metadata("relative_path: d/FILES/a, filename: , order: null, attributes: {description: }");
  const root = writeTree({ "staged.yaml": text, "d/FILES/a": "" });
  const { items, problems } = await load(root);
  expect(problems).toEqual([]);
  expect(items).toStrictEqual([
    { type: "file", name: "a", dest: ["d"], src: `${root}/d/FILES/a`, origin: "." },
  ]);
});
