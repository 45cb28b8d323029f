import fc from "fast-check";
import { expect, test } from "vitest";
import { PulpError } from "../../src/formats/pulp/errors.js";
import { firstRun, parseInterval, runAfter } from "../../src/formats/pulp/interval.js";
import { formatTimestamp } from "../../src/formats/pulp/time.js";

const NOW = Date.parse("2029-06-15T10:20:30Z");

/** The first three runs of a schedule that is made at NOW. */
function runsOf(text: string) {
  const interval = parseInterval(text);
  const first = firstRun(interval, NOW);
  const second = runAfter(interval, first, first);
  return [first, second, runAfter(interval, first, second)].map(formatTimestamp).join(" ");
}

test.each([
  ["PT1H", null, "2029-06-15T10:20:30Z 2029-06-15T11:20:30Z 2029-06-15T12:20:30Z"],
  ["P1DT", null, "2029-06-15T10:20:30Z 2029-06-16T10:20:30Z 2029-06-17T10:20:30Z"],
  ["R3/PT0,5H", 3, "2029-06-15T10:20:30Z 2029-06-15T10:50:30Z 2029-06-15T11:20:30Z"],
  ["R/P2W", null, "2029-06-15T10:20:30Z 2029-06-29T10:20:30Z 2029-07-13T10:20:30Z"],
  ["P0000-01-01T00:00:01", null, "2029-06-15T10:20:30Z 2029-07-16T10:20:31Z 2029-08-17T10:20:32Z"],
  ["00:00:00Z/P1DT", null, "2029-06-16T00:00:00Z 2029-06-17T00:00:00Z 2029-06-18T00:00:00Z"],
  ["T14:00+02:00/PT12H", null, "2029-06-15T12:00:00Z 2029-06-16T00:00:00Z 2029-06-16T12:00:00Z"],
  ["2030-01-01T00:00:00Z/P1M", null, "2030-01-01T00:00:00Z 2030-02-01T00:00:00Z 2030-03-01T00:00:00Z"],
  ["R2/2030-01-31/P1M", 2, "2030-01-31T00:00:00Z 2030-02-28T00:00:00Z 2030-03-31T00:00:00Z"],
  ["20320229T0600Z--P2Y", null, "2032-02-29T06:00:00Z 2034-02-28T06:00:00Z 2036-02-29T06:00:00Z"],
  ["2030-03-01T00:30:00+02:00/P1M", null, "2030-02-28T22:30:00Z 2030-03-31T22:30:00Z 2030-04-30T22:30:00Z"],
  ["R5/PT1M/2030-01-01T00:00", 5, "2030-01-01T00:00:00Z 2030-01-01T00:01:00Z 2030-01-01T00:02:00Z"],
  ["R2/2030-01-01/2030-01-03", 2, "2030-01-01T00:00:00Z 2030-01-03T00:00:00Z 2030-01-05T00:00:00Z"],
])("%s is read, and runs when it says", (text, runs, times) => {
  expect(parseInterval(text).runs).toBe(runs);
  expect(runsOf(text)).toBe(times);
});

test.each([
  ["", "not a date"],
  ["hourly", "not a date"],
  ["2030-02-30/P1D", "not a date"],
  ["25:00/P1D", "not a date"],
  ["0001-01-01/P1D", "1900 to 9899"],
  ["P1H", "not a period"],
  ["PT-1H", "not a period"],
  ["P0.5M", "not a period"],
  ["P", "from one second"],
  ["PT0S", "from one second"],
  ["PT0.001S", "from one second"],
  ["P101Y", "to 100 years"],
  [`PT${"9".repeat(150)}S`, "to 100 years"],
  ["2030-01-02/2030-01-01", "from one second"],
  ["R0/PT1H", "number of runs"],
  ["R-1/PT1H", "number of runs"],
  ["R3", "one period"],
  ["2030-01-01", "one period"],
  ["PT1H/PT2H", "one period"],
  ["R1/R2/PT1H", "no part twice"],
  ["01:00/02:00", "need a date"],
  ["1".repeat(201), "longer than 200"],
])("%j is refused", (text, reason) => {
  expect(() => parseInterval(text)).toThrow(reason);
});

test("the run after any moment is the one that counting from the start arrives at", () => {
  const start = fc.date({ min: new Date("1990-01-01"), max: new Date("2100-01-01"), noInvalidDate: true });
  const amounts = fc
    .tuple(fc.nat(2), fc.nat(13), fc.nat(40), fc.nat(100_000))
    .filter((all) => all.some(Boolean));
  fc.assert(
    fc.property(start, amounts, fc.nat(500), (from, [years, months, days, seconds], index) => {
      const interval = parseInterval(`${from.toISOString()}/P${years}Y${months}M${days}DT${seconds}S`);
      const run = (count: number) => {
        const month = from.getUTCMonth() + count * (12 * years + months);
        let day = from.getUTCDate();
        while (new Date(Date.UTC(from.getUTCFullYear(), month, day)).getUTCDate() !== day) day--;
        const midnight = Date.UTC(from.getUTCFullYear(), month, day);
        return midnight + (from.getTime() % 86_400_000) + count * (days * 86_400 + seconds) * 1000;
      };
      const first = firstRun(interval, NOW);
      expect(runAfter(interval, first, run(index) - 1)).toBe(run(index));
      expect(runAfter(interval, first, run(index))).toBe(run(index + 1));
    }),
    { numRuns: 500 },
  );
});

test("any text is either refused with a 400, or gives runs that can be printed", () => {
  const pieces = "R R2 P T / / -- 0 1 9999 . Y M W D H S Z + : 12:00 2030-01-31 PT1H P1M".split(" ");
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 7 }), (parts) => {
      let outcome: unknown;
      try {
        outcome = runsOf(parts.join(""));
      } catch (error) {
        outcome = error instanceof PulpError ? error.status : error;
      }
      expect(String(outcome)).toMatch(/^(400|(\d{4}-[\d:T-]{14}Z ?){3})$/);
    }),
    { numRuns: 2000 },
  );
});
