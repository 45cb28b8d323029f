import fc from "fast-check";
import { expect, test } from "vitest";
import { dropControlCharacters } from "../../src/formats/xml/escape.js";
import {
  type RpcValue,
  readCall,
  readResponse,
  writeCall,
  writeResponse,
} from "../../src/formats/xml-rpc.js";
import { InputError } from "../../src/task/errors.js";

const text = fc
  .oneof(fc.string(), fc.string({ unit: "binary" }), fc.constant(" \r\n]]>&#1;"))
  .map(dropControlCharacters);
const { value } = fc.letrec<{ value: RpcValue }>((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, false),
    text,
    fc.maxSafeInteger(),
    fc.bigInt({ min: 2n ** 53n, max: 2n ** 64n }),
    fc.double({ noNaN: true, noDefaultInfinity: true }).filter((number) => number !== 0),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.nat().map((seconds) => new Date(seconds * 1000)),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(text, tie("value"), { maxKeys: 4 }),
  ),
}));

const response = (xml: string) =>
  readResponse(
    `<methodResponse><params><param><value>${xml}</value></param></params></methodResponse>`,
    "hub",
  );

test("every value survives a call and a response", () => {
  fc.assert(
    fc.property(value, (value) => {
      const call = { method: "echo", params: [value] };
      expect(readCall(writeCall(call), "hub")).toEqual(call);
      expect(readResponse(writeResponse({ value }), "hub")).toEqual({ value });
    }),
  );
});

test("no response that is cut short passes for a whole one", () => {
  fc.assert(
    fc.property(value, fc.nat(), (value, cut) => {
      const whole = writeResponse({ value });
      expect(() => readResponse(whole.slice(0, cut % whole.length), "hub")).toThrow(InputError);
    }),
  );
});

test("trap 4: an integer past 2^53 keeps every digit", () => {
  expect(response("<i8>9007199254740993</i8>")).toEqual({ value: 9007199254740993n });
});

test("reads faults, bare text and a prefixed nil", () => {
  const fault = { faultCode: 1000, faultString: "<no>" };
  expect(readResponse(writeResponse({ fault }), "hub")).toEqual({ fault });
  expect(response(" bare ")).toEqual({ value: " bare " });
  expect(response("<ex:nil/>")).toEqual({ value: null });
});

test("refuses wrong scalars, deep nesting and text that XML cannot carry", () => {
  expect(() => response("<int>1.5</int>")).toThrow('"1.5" is no XML-RPC value of the type <int>');
  expect(() => response("<array><data><value>".repeat(40))).toThrow("deeper than the limit");
  expect(() => writeCall({ method: "getRPM", params: ["a\0"] })).toThrow("control character");
});
