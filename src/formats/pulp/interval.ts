import { invalidValue } from "./errors.js";
import { parseTimestamp } from "./time.js";

// interval = parts joined by "/" or "--", in any order: [runs] [start] period, or [runs] start end
// runs     = "R" [digits]
// start    = an ISO 8601 date, moment or time of day
// period   = "P" [nY] [nM] [nW] [nD] ["T" [nH] [nM] [nS]], or "P" yyyy-mm-dd "T" hh:mm:ss

export interface Period {
  /** Months differ in length, so they are counted by the calendar. */
  readonly months: number;
  readonly milliseconds: number;
}

export interface Start {
  /** For a time of day, that time on 1 January 1970. */
  readonly at: number;
  readonly isTimeOfDay: boolean;
  /** How far its zone is ahead of UTC. Months are those of that zone's calendar. */
  readonly offset: number;
}

export interface Interval {
  /** Null means without end. */
  readonly runs: number | null;
  readonly start: Start | undefined;
  readonly period: Period;
}

const SECOND = 1000;
const HOUR = 3600 * SECOND;
const DAY = 24 * HOUR;
const MEAN_MONTH = (365.2425 / 12) * DAY;
const MAX_YEARS = 100;
const MAX_CHARACTERS = 200;

const AMOUNT = String.raw`(\d+(?:[.,]\d+)?)`;
const PERIOD = new RegExp(
  String.raw`^P(?:(\d+)Y)?(?:(\d+)M)?(?:${AMOUNT}W)?(?:${AMOUNT}D)?(?:T(?:${AMOUNT}H)?(?:${AMOUNT}M)?(?:${AMOUNT}S)?)?$`,
);
// The empty group stands for the weeks, which this form lacks.
const PERIOD_AS_DATE = /^P(\d{4})-?(\d\d)-?()(\d\d)(?:T(\d\d):?(\d\d):?(\d\d))?$/;

/** Reads a schedule's ISO 8601 interval. As in Pulp, a lone moment is the start, wherever it stands. */
export function parseInterval(text: string): Interval {
  if (text.length > MAX_CHARACTERS) refuse(`It is longer than ${MAX_CHARACTERS} characters.`);
  const parts = text.trim().toUpperCase().split(/\/|--/);
  const [runs, ...moreRuns] = parts.filter((part) => part.startsWith("R")).map(parseRuns);
  const periods = parts.filter((part) => part.startsWith("P")).map(parsePeriod);
  const [start, ...ends] = parts.filter((part) => !/^[RP]/.test(part)).map(parseStart);
  for (const end of ends) {
    if (!start || start.isTimeOfDay || end.isTimeOfDay) refuse("A start and an end both need a date.");
    periods.push({ months: 0, milliseconds: end.at - start.at });
  }
  const [period] = periods;
  if (!period || periods.length > 1 || moreRuns.length > 0) refuse("It needs one period, and no part twice.");
  if (meanLength(period) < SECOND || meanLength(period) > MAX_YEARS * 12 * MEAN_MONTH)
    refuse(`Its period must be from one second to ${MAX_YEARS} years.`);
  return { runs: runs ?? null, start, period };
}

/** The moment that an interval counts from, if it is set up at `now`. */
export function firstRun({ start }: Interval, now: number): number {
  if (!start) return now;
  return start.isTimeOfDay ? start.at + Math.ceil((now - start.at) / DAY) * DAY : start.at;
}

/** The earliest run that is later than `moment`. Each is counted from the first, so none drifts. */
export function runAfter({ period, start }: Interval, first: number, moment: number): number {
  const offset = start?.offset ?? 0;
  const run = (index: number): number =>
    addMonths(first + offset, index * period.months) - offset + index * period.milliseconds;
  // Real months stray from the mean by a few days in all, which is less than one such period.
  let index = Math.max(0, Math.floor((moment - first) / meanLength(period)) - 1);
  while (run(index) <= moment) index++;
  return run(index);
}

/** A day that the month lacks becomes its last. */
function addMonths(moment: number, months: number): number {
  const date = new Date(moment);
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth() + months];
  const lastDay = new Date(Date.UTC(year, month + 1, 0)).getUTCDate();
  return date.setUTCFullYear(year, month, Math.min(date.getUTCDate(), lastDay));
}

function meanLength({ months, milliseconds }: Period): number {
  return months * MEAN_MONTH + milliseconds;
}

function parseRuns(part: string): number | null {
  if (part === "R") return null;
  if (!/^R0*[1-9]\d{0,8}$/.test(part)) refuse(`"${part}" is not a number of runs from R1 to R999999999.`);
  return Number(part.slice(1));
}

function parsePeriod(part: string): Period {
  const match = PERIOD.exec(part) ?? PERIOD_AS_DATE.exec(part) ?? refuse(`"${part}" is not a period.`);
  const [years = 0, months = 0, weeks = 0, days = 0, hours = 0, minutes = 0, seconds = 0] = match
    .slice(1)
    .map((amount = "") => Number(amount.replace(",", ".")));
  const milliseconds = (weeks * 7 + days) * DAY + hours * HOUR + (minutes * 60 + seconds) * SECOND;
  return { months: years * 12 + months, milliseconds: Math.round(milliseconds) };
}

function parseStart(part: string): Start {
  const isTimeOfDay = /^(T\d|\d\d:)/.test(part);
  const text = isTimeOfDay ? `1970-01-01T${part.replace(/^T/, "")}` : part;
  const at = parseTimestamp(text) ?? refuse(`"${part}" is not a date, a moment or a time of day.`);
  if (at < Date.UTC(1900, 0) || at >= Date.UTC(9900, 0))
    refuse("Its start must lie in the years 1900 to 9899.");
  const onTheClock = parseTimestamp(text.replace(/([T ][\d:.]+)[^\d:.].*$/, "$1")) ?? at;
  return { at, isTimeOfDay, offset: onTheClock - at };
}

function refuse(reason: string): never {
  throw invalidValue(
    ["schedule"],
    `${reason} Write an ISO 8601 interval, such as PT1H or R3/2030-01-31T02:00:00Z/P1M.`,
  );
}
