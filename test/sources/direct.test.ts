import fc from "fast-check";
import { expect, test } from "vitest";
import { absoluteSource } from "../../src/sources/absolute-source.js";
import { load } from "./load.js";

test("a direct source takes the fields of its item, and does not open the file", async () => {
  const fields = `dest=b,a&name=docs/n.txt&version=1.10&display_order=2.5&md5sum=${"A".repeat(32)}`;
  expect((await load("/w", [`file:n.txt?${fields}`, "rpm:/in/a.rpm?signing_key=ab12"])).items).toStrictEqual([
    {
      type: "file",
      name: "docs/n.txt",
      dest: ["a", "b"],
      src: "/w/n.txt",
      origin: "direct",
      md5sum: "a".repeat(32),
      version: "1.10",
      displayOrder: 2.5,
    },
    { type: "rpm", name: "a.rpm", dest: [], src: "/in/a.rpm", origin: "direct", signingKey: "AB12" },
  ]);
});

test("each backend gives its own type", async () => {
  const { listed } = await load("/w", ["dir:x/", "comps:x", "modulemd:x", "modulemd-src:x"]);
  expect(listed).toEqual(["directory  x", "comps  x", "modulemd  x", "modulemd-source  x"]);
});

test.each([
  ["file:?dest=a", "The path is missing"],
  ["file:a?sha256sum=abc", "64 hexadecimal digits"],
  ["file:a?display_order=100000", "from -99999 to 99999"],
  ["file:a?display_order=first", "from -99999 to 99999"],
  ["rpm:a?build=anvil", "name-version-release"],
  ["comps:a?description=x", 'no argument "description"'],
  ["productid:/nowhere/a", "Does not exist"],
  ["konflux:/a?advisories=A", "out of scope for pubhouse. Download"],
  ["pub:https://pub.example.com?task_id=1", "out of scope for pubhouse. Name"],
])("%s is refused", async (source, says) => {
  expect((await load("/w", [source], { env: { HOME: "/nowhere" } })).problems).toEqual([
    expect.stringContaining(says),
  ]);
});

test("the absolute form gives the same item from anywhere", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."a?#=&%+,: é"), minLength: 1 });
  await fc.assert(
    fc.asyncProperty(text, text, async (directory, dest) => {
      const [cwd, source] = [`/${directory}`, `file:./a?${new URLSearchParams({ dest })}`];
      const absolute = absoluteSource(source, cwd);
      expect((await load("/elsewhere", [absolute])).items).toEqual((await load(cwd, [source])).items);
      expect(absoluteSource(absolute, "/elsewhere")).toBe(absolute);
    }),
  );
});
