import fc from "fast-check";
import { expect, test } from "vitest";
import { readReleaseDate } from "../../src/formats/gateway/release-date.js";

test.each([
  ["2022-05-25", "2022-05-25"],
  ["2022-25-05", "2022-05-25"],
  ["2022/25/5", "2022-05-25"],
  ["2022-25-05 10:30 +02:00", "2022-05-25T08:30Z"],
  ["2022-05-06", "2022-05-06"],
  ["25.05.2022", "2022-05-25"],
  ["5/25/2022", "2022-05-25"],
  [" May 25th, 2022 ", "2022-05-25"],
  ["20220525", "2022-05-25"],
  ["01-01-1900", "1900-01-01"],
  ["1653436800123", "2022-05-25T00:00:00.123Z"],
  ["1653436800", "2022-05-25"],
  ["946684800000", "2000-01-01"],
  ["-2208988800000", "1900-01-01"],
])("%j can only be %s", (text, moment) => {
  expect(readReleaseDate(text)).toEqual({ milliseconds: Date.parse(moment) });
});

test.each([
  ["05/06/2022", "either the day or the month may come first"],
  ["25-05-22", "its year is not written in full"],
  ["2022-31-02", "not a date that exists"],
  ["2022-13-13", "not a date that exists"],
  ["202205251030", "is not a date"],
  ["2022", "is not a date"],
  ["soon", "is not a date"],
])("%j is refused: %s", (text, fault) => {
  expect(readReleaseDate(text)).toEqual({ fault: expect.stringContaining(fault) });
});

test("a moment reads the same in ISO 8601 and in epoch milliseconds", () => {
  fc.assert(
    fc.property(fc.integer({ min: 300_000_000, max: 9_000_000_000 }), (seconds) => {
      const milliseconds = seconds * 1000;
      expect(readReleaseDate(new Date(milliseconds).toISOString())).toEqual({ milliseconds });
      expect(readReleaseDate(String(milliseconds))).toEqual({ milliseconds });
    }),
  );
});
