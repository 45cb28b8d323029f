import { expect, test } from "vitest";
import { parseReference } from "../../src/formats/oci/reference.js";

test("a refusal leaves out a login, and does not backtrack over a run of colons", () => {
  expect(() => parseReference("me:p@ss@registry.example/app@sha256:1")).toThrow(
    '"registry.example/app@sha256:1" names no image',
  );
  expect(() => parseReference(":@".repeat(500_000))).toThrow("names no image");
});
