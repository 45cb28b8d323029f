import { readKey } from "openpgp";
import { expect, test } from "vitest";
import { withSigningKey } from "../../src/sources/signing-key.js";
import { writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { buildRpm, signRpm, withSignatureTags } from "../support/rpm.js";

const RESERVED_SPACE_TAG = 1008;

function item(content: string | Buffer) {
  return {
    type: "rpm",
    name: "a.rpm",
    dest: ["d"],
    src: `${writeTree({ "a.rpm": content })}/a.rpm`,
  } as const;
}

test("a signed package gets its key in upper case, however large its signature header is", async () => {
  const { privateKey, publicKey } = await generateKey();
  const keyId = (await readKey({ armoredKey: publicKey })).getKeyID().toHex();
  const signed = await signRpm(buildRpm({ name: "a" }), privateKey);
  for (const rpm of [
    signed,
    withSignatureTags(signed, {
      [RESERVED_SPACE_TAG]: { type: 7, count: 200_000, data: Buffer.alloc(200_000) },
    }),
  ]) {
    expect((await withSigningKey(item(rpm))).signingKey).toBe(keyId.slice(-8).toUpperCase());
  }
});

test("an unsigned package stays as it is", async () => {
  const unsigned = item(buildRpm({ name: "a" }));
  expect(await withSigningKey(unsigned)).toStrictEqual(unsigned);
});

test.each([
  ["empty", ""],
  ["a web page", "<html>Not found</html>".repeat(20)],
  ["cut short", buildRpm({ name: "a" }).subarray(0, 120)],
])("a file that is %s is bad input, by name", async (_, content) => {
  const bad = item(content);
  await expect(withSigningKey(bad)).rejects.toMatchObject({
    name: "InputError",
    problems: [{ file: bad.src }],
  });
});
