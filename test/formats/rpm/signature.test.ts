import fc from "fast-check";
import { expect, test } from "vitest";
import { readRpmSignatures, shortKeyId } from "../../../src/formats/rpm/signature.js";
import { InputError } from "../../../src/task/errors.js";
import { generateKey } from "../../support/keys.js";
import { buildRpm, signRpm, splitRpm, withSignatureTags } from "../../support/rpm.js";
import { binary, strings } from "../../support/rpm-header.js";
import { scan } from "../../support/rpm-scan.js";
import { hollowSignature } from "../../support/signature-packet.js";

const rpm = buildRpm({ name: "a" });
const [one, two] = ["0123456789abcdef", "fedcba9876543210"];

test.each(["rsa", "ecc"] as const)(
  "a package signed with %s, in the header tag only, is signed",
  async (type) => {
    const key = await generateKey({ type });
    const { signatures } = scan(await signRpm(rpm, key.privateKey));
    expect(signatures).toMatchObject([{ covers: "header", keyId: key.fingerprint.slice(-16) }]);
  },
);

test.each([1002, 1005, 1006])("a signature in tag %i covers header and payload", (tag) => {
  const signed = withSignatureTags(rpm, { [tag]: binary(hollowSignature(one)) });
  expect(scan(signed).signatures).toMatchObject([{ covers: "header+payload", keyId: one }]);
});

test("format 6 signatures count once each, even with an unknown algorithm", () => {
  const packets = [one, two].map((id) => hollowSignature(id).toString("base64"));
  const signed = withSignatureTags(rpm, { 278: strings(packets), 268: binary(hollowSignature(one)) });
  expect(scan(signed).signatures.map(({ keyId }) => shortKeyId(keyId))).toEqual(["89abcdef", "76543210"]);
});

test("the start of a file gives the signatures once it holds the whole signature header", () => {
  const signed = withSignatureTags(rpm, { 268: binary(hollowSignature(one)) });
  const needed = 96 + splitRpm(signed).signatures.length;
  for (let length = 0; length < needed; length++) {
    expect(readRpmSignatures(signed.subarray(0, length), "a.rpm")).toBeUndefined();
  }
  expect(readRpmSignatures(signed.subarray(0, needed), "a.rpm")).toEqual(scan(signed).signatures);
  expect(() => readRpmSignatures(Buffer.from("<html>"), "a.rpm")).toThrow(/Is not an RPM/);
});

test("rubbish in a signature tag does not make a package signed", () => {
  const signed = withSignatureTags(rpm, { 268: binary(Buffer.from("signed")) });
  expect(() => scan(signed)).toThrow(/not an OpenPGP signature/);
});

test("any change to a packet gives a key id or an InputError", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(55), fc.nat(255))), (edits) => {
      const packet = hollowSignature(one);
      for (const [at, value] of edits) packet[at] = value;
      try {
        const signatures = readRpmSignatures(withSignatureTags(rpm, { 268: binary(packet) }), "a.rpm");
        expect(signatures?.[0]?.keyId).toMatch(/^[0-9a-f]{16}$/);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { numRuns: 1000 },
  );
});
