import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { readEntries } from "../../src/formats/gateway/entries.js";
import { keyOf } from "../../src/formats/gateway/records.js";
import { readTextFile } from "../../src/sources/read-text-file.js";
import { formatProblem } from "../../src/task/errors.js";
import { writeTree } from "../support/files.js";

const ANVIL = keyOf("product", { name: "Anvil", productCode: "anvil" });
const PRODUCT = "name: Anvil, productCode: anvil, eloquaCode: NOT_SET";
const OF_ANVIL = "productName: Anvil, productCode: anvil";
const VERSION = "versionName: 1.10, termsAndConditions: Free";
const IN_VERSION = `${OF_ANVIL}, productVersionName: 1.10`;

const linear = (type, action, fields) => `- {type: ${type}, action: ${action}, metadata: {${fields}}}\n`;
const product = (fields) => linear("product", "create", `${PRODUCT}, ${fields}`);
const version = (fields) => linear("product_version", "create", `${OF_ANVIL}, ${VERSION}, ${fields}`);
const file = (fields) => linear("file", "create", `${IN_VERSION}, ${fields}`);
const nested = (action, releases) => `- product: {action: ${action}, ${PRODUCT}, releases: [${releases}]}\n`;

function entriesOf(source) {
  const { entries, problems } = readEntries(source, "cgw.yaml");
  expect(problems).toEqual([]);
  return entries;
}
const problemsIn = (source) => readEntries(source, "cgw.yaml").problems.map(formatProblem);

const LINEAR = `# One record of each kind
- type: product # required
  action: create
  metadata:
    name: "Anvil"
    productCode: "anvil"
    homepage: "https://anvil.example/"
    downloadpage: "https://anvil.example/get"
    thankYouPage: "https://anvil.example/thanks"
    eloquaCode: "NOT_SET"
    featuredArtifactType: "Desktop"
    thankYouTimeout: 3
- type: product_version
  action: update
  metadata:
    productName: "Anvil"
    productCode: "anvil"
    versionName: 1.10
    ga: true
    masterProductVersion: null
    termsAndConditions: |
      Frei für alle.
      無料 🔨
    releaseDate: 2024-01-02
    trackingDisabled: yes
    hidden: off
    invisible: No
- type: file
  state: create
  metadata:
    type: "FILE"
    productName: "Anvil"
    productCode: "anvil"
    productVersionName: 1.10
    description: no
    label: "<b>Linux</b>"
    order: 0
    hidden: false
    pushItemPath: "/tools/FILES/anvil.tgz"
    shortURL: "/anvil/linux/"
    differentProductThankYouPage: "Some other page"
... # and so on
`;

describe("the linear form", () => {
  test("gives typed fields, keeps the text of scalars, and sets no defaults", () => {
    expect(entriesOf(LINEAR)).toStrictEqual([
      {
        ...{ level: "product", action: "create", parents: [], file: "cgw.yaml", line: 2 },
        fields: {
          name: "Anvil",
          productCode: "anvil",
          homepage: "https://anvil.example/",
          downloadpage: "https://anvil.example/get",
          thankYouPage: "https://anvil.example/thanks",
          eloquaCode: "NOT_SET",
          featuredArtifactType: "Desktop",
          thankYouTimeout: 3,
        },
      },
      {
        ...{ level: "version", action: "update", parents: [ANVIL], file: "cgw.yaml", line: 13 },
        fields: {
          versionName: "1.10",
          ga: true,
          masterProductVersion: null,
          termsAndConditions: "Frei für alle.\n無料 🔨\n",
          releaseDate: Date.UTC(2024, 0, 2),
          trackingDisabled: true,
          hidden: false,
          invisible: false,
        },
      },
      {
        ...{ level: "file", action: "create", parents: [ANVIL, "1.10"], file: "cgw.yaml", line: 28 },
        pushItemPath: "/tools/FILES/anvil.tgz",
        fields: {
          type: "FILE",
          description: "no",
          label: "<b>Linux</b>",
          order: 0,
          hidden: false,
          shortURL: "/anvil/linux/",
          differentProductThankYouPage: "Some other page",
        },
      },
    ]);
  });

  test("a delete needs only its key or its id", () => {
    const entries = entriesOf(
      linear("product", "delete", "name: Anvil, productCode: null") +
        linear("product", "delete", "id: 7") +
        linear("product_version", "delete", `${OF_ANVIL}, versionName: 2`) +
        linear("file", "delete", `${IN_VERSION}, id: 9`),
    );
    expect(entries.map(({ fields, id }) => [fields, id])).toEqual([
      [{ name: "Anvil", productCode: null }, undefined],
      [{}, 7],
      [{ versionName: "2" }, undefined],
      [{}, 9],
    ]);
  });

  test("a checksum of digits stays text, and the id of a thank-you page becomes a number", () => {
    const [entry] = entriesOf(
      file("downloadURL: /a, md5: 00123e4, size: 12, differentProductThankYouPage: 4"),
    );
    expect(entry?.fields).toEqual({
      downloadURL: "/a",
      md5: "00123e4",
      size: 12,
      differentProductThankYouPage: 4,
    });
  });
});

describe("the nested form", () => {
  test("gives each record before its children, and mixes with the linear form", () => {
    const entries = entriesOf(`- product:
    action: apply
    name: Anvil
    productCode: anvil
    eloquaCode: 1234
    releases:
      - versionName: 2.0
        productName: Overridden
        termsAndConditions: Free
        files:
          - downloadURL: /a
          - downloadURL: /b
            action: delete
      - versionName: 1.0
        state: delete
        files:
          - downloadURL: /c
      - versionName: 3.0
        termsAndConditions: Free
        files:
${file("downloadURL: /d")}`);
    expect(entries.map(({ line, action, level, parents }) => [line, action, level, ...parents])).toEqual([
      [1, "apply", "product"],
      [7, "apply", "version", ANVIL],
      [11, "apply", "file", ANVIL, "2.0"],
      [12, "delete", "file", ANVIL, "2.0"],
      [14, "delete", "version", ANVIL],
      [17, "delete", "file", ANVIL, "1.0"],
      [18, "apply", "version", ANVIL],
      [21, "create", "file", ANVIL, "1.10"],
    ]);
    expect(entries[1]?.fields).toEqual({ versionName: "2.0", termsAndConditions: "Free" });
    expect(entries[7]?.fields).toEqual({ downloadURL: "/d" });
  });

  test("counts order in tens from the previous file, afresh in each version", () => {
    const files = ["", "order: 0", "order: null", "order: 55", ""].map(
      (order, at) => `{downloadURL: /${at}, ${order}}`,
    );
    const releases = `{${VERSION}, files: [${files}]}, {${VERSION}, files: [{downloadURL: /z}]}`;
    const entries = entriesOf(nested("create", releases)).filter(({ level }) => level === "file");
    expect(entries.map(({ fields }) => fields.order)).toEqual([10, 0, 10, 55, 65, 10]);
  });

  test("any tree reads the same nested and linear", () => {
    const name = fc.oneof(fc.stringMatching(/^[!-~][ -~]{0,8}$/), fc.constantFrom("1.10", "no", "null", "~"));
    const files = fc.array(fc.record({ downloadURL: name, order: fc.nat(), hidden: fc.boolean() }), {
      maxLength: 3,
    });
    const releases = fc.array(fc.record({ versionName: name, termsAndConditions: name, files }), {
      maxLength: 3,
    });
    const tree = fc.record({ name, productCode: fc.option(name), eloquaCode: name, releases });
    const read = (list) => entriesOf(stringify(list)).map(({ line: _line, ...entry }) => entry);
    fc.assert(
      fc.property(tree, fc.constantFrom("create", "update", "apply"), ({ releases, ...own }, action) => {
        const names = { productName: own.name, productCode: own.productCode };
        const flat = releases.flatMap(({ files, ...release }) => [
          { type: "product_version", action, metadata: { ...names, ...release } },
          ...files.map((fields) => ({
            type: "file",
            action,
            metadata: { ...names, productVersionName: release.versionName, ...fields },
          })),
        ]);
        const entries = read([{ product: { action, ...own, releases } }]);
        expect(entries).toEqual(read([{ type: "product", action, metadata: own }, ...flat]));
        expect(entries[0]?.fields).toEqual(own);
      }),
      { numRuns: 25 },
    );
  });
});

test.each(["", "[]", "# nothing yet\n", "---\n...\n"])("%j holds no entries", (source) => {
  expect(entriesOf(source)).toEqual([]);
});

test("every document of a file is read, and one entry needs no list", () => {
  const entries = entriesOf(`${product("")}---\nproduct: {action: delete, id: 3}\n`);
  expect(entries.map(({ action, line }) => [action, line])).toEqual([
    ["create", 1],
    ["delete", 3],
  ]);
});

describe("bad input", () => {
  test.each([
    [linear("product_verison", "create", ""), 'Did you mean "product_version"?'],
    [linear("version", "create", ""), "one of: product, product_version, file"],
    [linear("product", "craete", PRODUCT), 'Did you mean "create"?'],
    [nested("aply", `{${VERSION}}`), 'Did you mean "apply"?'],
    [product("downloadPage: x"), '"downloadPage" is not a known key. Did you mean "downloadpage"?'],
    [nested("create", `{${VERSION}, fiels: []}`), 'Did you mean "files"?'],
    [product("__proto__: x"), '"__proto__" is not a known key'],
    [`- {type: product, metadata: {${PRODUCT}}}`, '"action" is missing'],
    [`- product: {${PRODUCT}}`, '"action" is missing'],
    [`- product: {action: create, state: delete, ${PRODUCT}}`, '"state" and "action" disagree'],
    ["- {type: file, action: create}", '"metadata" is missing'],
    ["- anvil", 'An entry cannot be "anvil"'],
    [nested("create", `{${VERSION}, files: [/a]}`), 'An entry cannot be "/a"'],
    [nested("create", `{${VERSION}, files: /a}`), "Make it a list"],
    [linear("product", "update", "name: A, productCode: a"), '"eloquaCode" is missing'],
    [linear("product", "delete", "name: A"), '"productCode" is missing'],
    [nested("delete", "{id: 4, files: [{id: 5}]}"), '"versionName" is missing'],
    [product("id: 3"), '"id" cannot be given to a new record'],
    [linear("product", "delete", "id: 0"), "at least 1"],
    [version("hidden: maybe"), "true or false"],
    [version("hidden: null"), "true or false"],
    [version("releaseDate: 05/06/2022"), '"releaseDate" cannot be "05/06/2022", which is ambiguous'],
    [file("label: x"), '"downloadURL" or "pushItemPath" is missing'],
    [file("downloadURL: /a, pushItemPath: a"), "are both given"],
    [file("downloadURL: /a, order: 2147483648"), "at most 2147483647"],
    [file("downloadURL: /a, size: -1"), "at least 0"],
    [file("downloadURL: /a, order: 1.5"), "a whole number"],
    [file('downloadURL: " "'), "cannot be empty"],
    [file('downloadURL: "/a\\r\\nb"'), "control character"],
    [file(`downloadURL: ${"a".repeat(1001)}`), "limit of 1000 characters"],
    ['- type: "file', "not valid YAML"],
  ])("%# is one problem", (source, words) => {
    expect(problemsIn(source)).toEqual([expect.stringContaining(words)]);
  });

  test("a misspelt product key is named", () => {
    expect(problemsIn("- prodcut: {}").join()).toContain('Did you mean "product"?');
  });

  test("every problem has its line, and a bad entry hides neither its children's nor other entries", () => {
    const { entries, problems } = readEntries(
      `- product:
    action: create
    name: Anvil
    productCode: anvil
    releases:
      - versionName: 1
        termsAndConditions: Free
        ga: perhaps
        files:
          - downloadURL: /a
          - lable: Linux
${file("downloadURL: /b")}`,
      "cgw.yaml",
    );
    expect(problems.map(({ file, line, message }) => `${file}:${line} ${message}`)).toEqual([
      'cgw.yaml:1 "eloquaCode" is missing.',
      'cgw.yaml:8 "ga" cannot be "perhaps".',
      'cgw.yaml:11 "lable" is not a known key.',
      'cgw.yaml:11 "downloadURL" or "pushItemPath" is missing.',
    ]);
    expect(entries.map(({ line }) => line)).toEqual([12]);
  });

  test("no entry of any shape is dropped in silence", () => {
    const field = fc.constantFrom("type", "action", "metadata", "product", "releases", "files", "id", "name");
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(null, "", "1", "file", "product", "delete", "create"),
        fc.array(tie("value"), { maxLength: 2 }),
        fc.dictionary(field, tie("value"), { maxKeys: 4 }),
      ),
    }));
    fc.assert(
      fc.property(value, (item) => {
        const { entries, problems } = readEntries(JSON.stringify([item]), "cgw.yaml");
        expect(entries.length + problems.length).toBeGreaterThan(0);
      }),
    );
  });
});

test.each([
  ["UTF-8 with a mark", (text) => Buffer.from(`\uFEFF${text}`)],
  ["UTF-16LE with a mark", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["UTF-16LE", (text) => Buffer.from(text, "utf16le")],
  ["UTF-16BE with a mark", (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
  ["UTF-32", (text) => Buffer.from(Uint32Array.from([...text], (char) => char.codePointAt(0)).buffer)],
])("a file in %s reads the same with every line ending", async (_name, encode) => {
  for (const ending of ["\n", "\r\n", "\r"]) {
    const dir = writeTree({ "cgw.yaml": encode(LINEAR.replaceAll("\n", ending)) });
    expect(entriesOf(await readTextFile(join(dir, "cgw.yaml")))).toEqual(entriesOf(LINEAR));
  }
});
