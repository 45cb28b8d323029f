import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { formatAdvisoryDate, parseAdvisoryDate, readAdvisoryDate } from "../../src/formats/advisory/date.js";

afterEach(() => vi.unstubAllEnvs());

const MOMENTS = [
  ...["1600000000", "1600000000.5", "1600000000000", "20200913122640", "20200913T122640Z"],
  ...[
    "2020-09-13 12:26:40 UTC",
    "2020-09-13 12:26:40",
    "2020-09-13T12:26:40.123Z",
    "2020-09-13T17:56:40+05:30",
  ],
  ...["Sun, 13 Sep 2020 08:26:40 -0400", "Sun Sep 13 14:26:40 CEST 2020", "9/13/2020 12:26:40 PM"],
  "Sun Sep 13 2020 14:26:40 GMT+0200 (Central European Summer Time)",
];
const DAYS = [
  "2020-09-13",
  "2020-09-13 UTC",
  "20200913",
  "2020/9/13",
  "13.09.2020",
  "09/13/2020",
  "September 13th, 2020",
  "13-Sep-2020",
  "2020-09-13 12:00 am",
];

test.each(["UTC", "Asia/Kolkata", "America/Los_Angeles"])("every spelling means the same in %s", (zone) => {
  vi.stubEnv("TZ", zone);
  expect(MOMENTS.filter((text) => parseAdvisoryDate(text) !== 1_600_000_000)).toEqual([]);
  expect(DAYS.filter((text) => parseAdvisoryDate(text) !== Date.UTC(2020, 8, 13) / 1000)).toEqual([]);
});

test.each([
  ["01/02/2024", /day or the month/],
  ["13/09/20", /year/],
  ["2023-02-29", /exists/],
  ["2024-13-01", /exists/],
  ["2024-01-01 25:00", /exists/],
  ["2024-01-01 10:00 IST", /time zone/],
  ["45425", /not a date/],
  ["", /not a date/],
])("%j is refused for its reason", (text, fault) => {
  expect(readAdvisoryDate(text)).toEqual({ fault: expect.stringMatching(fault) });
});

test("any moment survives our spelling, ISO 8601 and RFC 2822", () => {
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 2 ** 33 }), (seconds) => {
      const date = new Date(seconds * 1000);
      const spellings = [formatAdvisoryDate(seconds), date.toISOString(), date.toUTCString()];
      expect(spellings.map(parseAdvisoryDate)).toEqual([seconds, seconds, seconds]);
    }),
  );
});
