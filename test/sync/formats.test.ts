import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decompress } from "../../src/clients/compression/decompress.js";
import { readMirrorList } from "../../src/formats/mirror-list.js";
import { readRepomd } from "../../src/formats/repodata/read-repomd.js";
import { decodeStream } from "../../src/formats/text/stream.js";
import { readTreeinfo } from "../../src/formats/treeinfo.js";
import { readXml, streamXml, type XmlElement } from "../../src/formats/xml/read.js";
import { skipElements } from "../../src/formats/xml/skip.js";
import { InputError } from "../../src/task/errors.js";

const TEXT = Array.from({ length: 20_000 }, (_, index) => `line ${index % 10}\n`).join("");

// TEXT, as each program packs it.
const PACKED = {
  gzip: gzipSync(TEXT),
  zstd: Buffer.from(
    "KLUv/QRoZAEAsGxpbmUgMApsaW5lIDEyMzQ1Njc4OQoJoBDI7eeQU+u3/0mGj3EcBwxpQCRFAAAAAQDdIuEDENz5Tzk=",
    "base64",
  ),
  xz: Buffer.from(
    "/Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4iLfAHZdADYaSh8IoCXB3pS6kMw7Kx81OvJf1Z5+c7Le9AVCXDWs7KLHcX3UiKXJyINBsK0LmnseykK/CMG/Z8l5X1PmKFk9sS4rlTbjG6oOI4fsytgOlQpyprIMdnyFK90Tli+MbqyaA1n3KLTOZPpKesbX2flc1bRwAAAAAAC3ApNR4Sm5GAABkgHgxQgAvtVZJ7HEZ/sCAAAAAARZWg==",
    "base64",
  ),
  "xz with SHA-256": Buffer.from(
    "/Td6WFoAAArh+wyhAgAhARYAAAB0L+Wj4RFvAGpdADYaSh8IoCXB3pS6kMw7Kx81OvJf1Z5+c7Le9AVCXDWs7KLHcX3UiKXJyINBsK0LmnseykK/CMG/Z8l5X1PmKFk9sS4rlTbjG6oOI4fsytgOlQpyprIMdnyFK90Tli+MbqyaA1n2Y7/i3QAAAADye83NFYuascWwp71CiTO7TDxdL+384WUTsuB1VN9ivgIAIQEWAAAAdC/lo+ERbwBqXQA2GkofCKAlwd6UupDMOysfNTryX9WefnOy3vQFQlw1rOyix3F91IilyciDQbCtC5p7HspCvwjBv2fJeV9T5ihZPbEuK5U24xuqDiOH7MrYDpUKcqayDHZ8hSvdE5YvjG6smgNZ9mO/4t0AAAAA8nvNzRWLmrHFsKe9Qokzu0w8XS/t/OFlE7LgdVTfYr4AAp4B8KIEngHwogQa0HynEzqD1wMAAAAAClla",
    "base64",
  ),
  bzip2: Buffer.from(
    "QlpoOTFBWSZTWTUMZ68AxzfZAAAQQAB/4AIlMAC7TFMABNBNVQAABSqJk0xpPTsJVfAlVsEqtwlV9Cg2qkG9Ug4qkHNUg6CVWAQqMAhUZBCoyCFR/BCoyCFR8XckU4UJA1DGevA=",
    "base64",
  ),
};

async function* pieces<Whole extends Buffer | string>(whole: Whole, size: number) {
  for (let at = 0; at < whole.length; at += size) yield whole.slice(at, at + size) as Whole;
}

async function unpack(bytes: Buffer, size = 1000, limit = 2 ** 20) {
  let text = "";
  for await (const piece of decodeStream(decompress(pieces(bytes, size), "file", limit))) text += piece;
  return text;
}

test.each(Object.entries(PACKED))(
  "%s is told by its leading bytes, and refused if cut off or too large",
  async (_, bytes) => {
    for (const size of [1, 7, 1000]) expect(await unpack(bytes, size)).toBe(TEXT);
    expect(await unpack(Buffer.concat([bytes, bytes]))).toBe(TEXT + TEXT);
    await expect(unpack(bytes.subarray(0, -9))).rejects.toThrow(/file: Is not valid/);
    await expect(unpack(bytes, 1000, 1000)).rejects.toThrow("limit of 1000 bytes");
    await fc.assert(
      fc.asyncProperty(fc.nat(bytes.length - 1), fc.nat(255), async (at, byte) => {
        const damaged = Buffer.from(bytes).fill(byte, at, at + 1);
        await unpack(damaged).catch((error) => expect(error).toBeInstanceOf(InputError));
      }),
      { numRuns: 15 },
    );
  },
);

test("a zstd frame that asks for a huge window is refused", async () => {
  await expect(unpack(Buffer.from("28b52ffd009809000041", "hex"))).rejects.toThrow(
    "window is over the limit",
  );
});

test("plain text is read in the encoding that it declares", async () => {
  const latin = '<?xml version="1.0" encoding="ISO-8859-1"?><a>é</a>';
  expect(await unpack(Buffer.from(latin, "latin1"), 3)).toBe(latin);
  expect(await unpack(Buffer.from("\ufeff<a>é</a>", "utf16le"), 3)).toBe("<a>é</a>");
  expect(await unpack(Buffer.of())).toBe("");
});

test("XML reads the same however it is cut into pieces", async () => {
  const part = fc.constantFrom(
    "&amp;",
    "&#27;",
    "&#x41;",
    "<!-- & &#1; -->",
    "<![CDATA[&#27; & <!-- ]]>",
    "<b c='&lt;'/>",
    "-",
    "]",
    "\n",
    "é😀",
  );
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(part)), fc.integer({ min: 1, max: 30 }), async (children, size) => {
      const text = `\n <r>${children.map((parts) => `<a>${parts.join("")}</a>`).join("")}</r>`;
      const whole: XmlElement[] = [];
      readXml(text, "file", { root: "r" }, (child) => whole.push(child));
      const streamed: XmlElement[] = [];
      for await (const batch of streamXml(pieces(text, size), "file", { root: "r" })) streamed.push(...batch);
      expect(streamed).toEqual(whole);
    }),
  );
});

test("a version 4 metalink is read by priority", () => {
  const text = `<metalink><file name="repomd.xml"><hash type="sha-256">${"A".repeat(64)}</hash>
    <url>http://c/repodata/repomd.xml</url>
    <url priority="2">http://b/repodata/repomd.xml</url><url priority="1">http://a/repodata/repomd.xml</url></file></metalink>`;
  expect(readMirrorList(text, "file", "repodata/repomd.xml")).toEqual({
    urls: ["http://a/", "http://b/", "http://c/"],
    checksums: [{ algorithm: "sha256", digest: "a".repeat(64) }],
  });
});

test("a treeinfo in productmd's form is read", () => {
  const text =
    "[release]\nname = Zoo\nversion = 9\n[tree]\narch = s390x\nvariants = Base,More\n[images-xen]\nkernel = ./k";
  expect(readTreeinfo(text, "file")).toMatchObject({
    family: "Zoo",
    version: "9",
    variant: "Base",
    arch: "s390x",
    files: new Map([["k", undefined]]),
  });
});

test("a feed's small files are read or refused, whatever they hold", () => {
  const words = [
    "<repomd>",
    "</repomd>",
    '<data type="primary">',
    "</data>",
    '<location href="x"/>',
    "<checksum>1</checksum>",
    "<metalink>",
    "</metalink>",
    "http://a",
    "/",
    "[general]",
    "family=",
    "[checksums]",
    ":",
    "\n",
  ];
  const text = fc.array(fc.oneof(fc.constantFrom(...words), fc.string())).map((parts) => parts.join(""));
  fc.assert(
    fc.property(text, fc.constantFrom(readRepomd, readMirrorList, readTreeinfo), (given, read) => {
      try {
        read(given, "file", "repomd.xml");
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
  );
});

test("skipping elements changes nothing else, not even line numbers", async () => {
  const part = fc.constantFrom(
    "<skip>a\n<b/></skip>",
    "<!-- <skip> -->",
    "<keep><![CDATA[<skip>]]></keep>",
    "<skip><!-- </skip> --></skip>",
    "<keep/>\n",
  );
  await fc.assert(
    fc.asyncProperty(fc.array(part), fc.integer({ min: 1, max: 200 }), async (parts, size) => {
      const kept = async (names: string[]) => {
        const all: XmlElement[] = [];
        const text = skipElements(pieces(`<r>${parts.join("")}</r>`, size), names);
        for await (const batch of streamXml(text, "file", { root: "r" })) all.push(...batch);
        return all.filter(({ name }) => name === "keep");
      };
      expect(await kept(["skip"])).toEqual(await kept([]));
    }),
  );
});
