import { execFileSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { expect, test } from "vitest";
import { MAX_TEXT_BYTES } from "../../src/formats/text/decode.js";
import { readTextFile } from "../../src/sources/read-text-file.js";
import { tempDir, writeTree } from "../support/files.js";

test("a file from Windows comes back as plain text", async () => {
  const dir = writeTree({ a: Buffer.from("\ufeffone\r\ntwo\r\n", "utf16le") });
  expect(await readTextFile(`${dir}/a`)).toBe("one\ntwo\n");
});

test("a pipe can be read, as process substitution needs", async () => {
  const pipe = `${tempDir()}/pipe`;
  execFileSync("mkfifo", [pipe]);
  const [text] = await Promise.all([readTextFile(pipe), writeFile(pipe, "piped")]);
  expect(text).toBe("piped");
});

test.each([
  ["missing", "Does not exist"],
  ["dir", "Is a directory"],
  ["huge", "Is larger than"],
])("%s is bad input, by name", async (name, why) => {
  const dir = writeTree({ "dir/a": "", huge: "" });
  truncateSync(`${dir}/huge`, MAX_TEXT_BYTES + 1);
  await expect(readTextFile(`${dir}/${name}`)).rejects.toMatchObject({
    problems: [{ file: `${dir}/${name}`, message: expect.stringContaining(why) }],
  });
});
