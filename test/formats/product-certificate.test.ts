import fc from "fast-check";
import { expect, test } from "vitest";
import { readProductCertificate } from "../../src/formats/product-certificate.js";
import { damaged, endsCleanly, refusals } from "../support/problems.js";
import { productCertificate } from "../support/product-certificate.js";

const read = (text: string) => readProductCertificate(text, "f");
const pem = productCertificate();

test("a certificate gives its product, whatever text surrounds it", () => {
  expect(read(`Issued to Acme\n${pem}\nThe end`)).toEqual([
    {
      id: 4242,
      name: "Acme Server",
      version: "1.10",
      architecture: ["x86_64", "aarch64"],
      provided_tags: ["acme-1", "acme-1-server"],
    },
  ]);
});

test("absent fields are null or empty", () => {
  expect(read(productCertificate(["Größe"]))).toEqual([
    { id: 4242, name: "Größe", version: null, architecture: [], provided_tags: [] },
  ]);
});

test.each([
  ["other text", "hello", /not a PEM/],
  ["a cut-off certificate", pem.slice(0, 200), /cut off/],
  ["a certificate that lost a line", pem.split("\n").toSpliced(3, 1).join("\n"), /damaged/],
  ["a certificate for no product", productCertificate([]), /no product/],
  ["a certificate with its key", pem + pem.replaceAll("CERTIFICATE", "PRIVATE KEY"), /private key/],
])("%s is refused", (_, text, problem) => {
  expect(refusals(() => read(text))).toEqual([expect.stringMatching(problem)]);
});

test("any text gives products or an InputError", () => {
  fc.assert(fc.property(damaged(pem), (text) => endsCleanly(() => read(text))));
});
