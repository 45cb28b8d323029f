import { expect, test } from "vitest";
import { formatNevra, packageHref, rpmFileName } from "../../../src/formats/rpm/nevra.js";
import { compareEvr, compareVersions } from "../../../src/formats/rpm/version.js";

test("versions sort as rpm sorts them", () => {
  const rising = "1.0~~ 1.0~rc.2 1.0~rc.10 1.0 1.0^ 1.0^git1~pre 1.0^git1 1.0A 1.0a 1.0.1 1.9 1.10".split(
    " ",
  );
  for (const [i, a] of rising.entries()) {
    for (const [j, b] of rising.entries())
      expect(compareVersions(a, b), `${a} and ${b}`).toBe(Math.sign(i - j));
  }
});

test("separators and leading zeros do not count, and long numbers lose no digit", () => {
  expect(compareVersions("1.01", "1_1.")).toBe(0);
  expect(compareVersions("90071992547409930", "90071992547409931")).toBe(-1);
});

test("the epoch outranks the version, which outranks the release", () => {
  const evr = (epoch: string, version: string, release: string) => ({ epoch, version, release });
  expect(compareEvr(evr("0", "1.0~rc.2", "1"), evr("0", "1.0", "1"))).toBe(-1);
  expect(compareEvr(evr("10", "1", "1"), evr("9", "2", "2"))).toBe(1);
  expect(compareEvr(evr("0", "2", "1"), evr("0", "1", "9"))).toBe(1);
  expect(compareEvr(evr("", "1", "1"), evr("0", "1", "2"))).toBe(-1);
});

test("a package's name shows its epoch, and its path does not", () => {
  const nevra = { name: "Zsh", epoch: "2", version: "5.9", release: "1.el9", arch: "x86_64" };
  expect(formatNevra(nevra)).toBe("Zsh-2:5.9-1.el9.x86_64");
  expect(packageHref(rpmFileName(nevra))).toBe("Packages/z/Zsh-5.9-1.el9.x86_64.rpm");
});
