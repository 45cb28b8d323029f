/** A moment in epoch seconds, or why the text names none, as the rest of a sentence about it. */
export type DateReading = { readonly seconds: number } | { readonly fault: string };

const UNREADABLE = { fault: "is not a date" };
const IMPOSSIBLE = { fault: "is not a date that exists" };
const LAST_SECOND = Date.UTC(10000, 0) / 1000 - 1;

const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);

// Hours east of UTC, for the names in RFC 2822 and a few others that have only one meaning.
const ZONES = new Map(
  Object.entries({
    ...{ z: 0, ut: 0, utc: 0, gmt: 0, cet: 1, cest: 2, eet: 2, eest: 3, jst: 9 },
    ...{ est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7 },
  }),
);

const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const TIME = /(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?(?: ?([ap])\.?m\.?)?/;
const ZONE = /^ ?([a-z]+)?(?: ?([+-])(\d\d?)(?::?(\d\d))?)?(?: \([a-z ]+\))?( \d{4})?$/;

/** Epoch seconds. A date that names no zone is in UTC, wherever this runs. */
export function parseAdvisoryDate(text: string): number | undefined {
  const reading = readAdvisoryDate(text);
  return "seconds" in reading ? reading.seconds : undefined;
}

/** The one spelling that advisories are stored and published in. */
export function formatAdvisoryDate(seconds: number): string {
  return `${new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

export function readAdvisoryDate(written: string): DateReading {
  const text = written
    .trim()
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(WEEKDAY, "")
    .replace(/^(\d{4})(\d\d)(\d\d)t?(\d\d)(\d\d)(\d\d)(?!\d)/, "$1-$2-$3 $4:$5:$6");
  // Shorter numbers are years, days or spreadsheet serials far more often than moments before 1973.
  if (/^(0|\d{9,10})(\.\d+)?$/.test(text)) return { seconds: Math.floor(Number(text)) };
  if (/^\d{13}$/.test(text)) return { seconds: Math.floor(Number(text) / 1000) };

  const time = TIME.exec(text);
  if (time === null) return readDay(text.replace(/ ?(utc|gmt|z)$/, ""));
  const zone = ZONE.exec(text.slice(time.index + time[0].length));
  if (zone === null) return UNREADABLE;
  const [, zoneName = "utc", sign, zoneHours = 0, zoneMinutes = 0, lateYear = ""] = zone;
  const day = readDay(text.slice(0, time.index) + lateYear); // date(1) prints the year last
  if ("fault" in day) return day;
  const namedHours = ZONES.get(zoneName);
  if (namedHours === undefined) return { fault: "names a time zone that is unknown or has several meanings" };

  const [, hours = 0, minutes = 0, seconds = 0, half] = time;
  if (+hours > (half ? 12 : 23) || +minutes > 59 || +seconds > 60 || +zoneHours > 14 || +zoneMinutes > 59) {
    return IMPOSSIBLE;
  }
  const hour = half ? (+hours % 12) + (half === "p" ? 12 : 0) : +hours;
  const east = sign ? Number(`${sign}1`) * (+zoneHours * 60 + +zoneMinutes) : namedHours * 60;
  const moment = day.seconds + (hour * 60 + +minutes - east) * 60 + +seconds;
  return moment > LAST_SECOND ? IMPOSSIBLE : { seconds: moment };
}

function readDay(text: string): DateReading {
  const parts = text
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")
    .replace(/(?<=\d)(st|nd|rd|th)\b( of)?/, "")
    .split(/[-/., ]+/);
  if (parts.length !== 3) return UNREADABLE;
  const numbers = parts.filter((part) => /^(\d\d?|\d{4})$/.test(part));
  const named =
    MONTHS.findIndex((month) => parts.some((part) => part.length > 2 && month.startsWith(part))) + 1;
  if (numbers.length !== (named ? 2 : 3)) return UNREADABLE;
  const yearAt = numbers.findIndex((part) => part.length === 4);
  if (yearAt < 0) return { fault: "is ambiguous, because its year is not written in full" };
  const year = Number(numbers[yearAt]);
  const [first = 0, second = 0] = numbers.toSpliced(yearAt, 1).map(Number);

  if (named) return midnight(year, named, first);
  if (yearAt === 1) return UNREADABLE;
  if (yearAt === 0 || second > 12 || first === second) return midnight(year, first, second);
  if (first > 12 || first === 0 || second === 0) return midnight(year, second, first);
  return { fault: "is ambiguous, because either the day or the month may come first" };
}

function midnight(year: number, month: number, day: number): DateReading {
  const date = new Date(Date.UTC(year, month - 1, day));
  const exists = year >= 1900 && date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
  return exists ? { seconds: date.getTime() / 1000 } : IMPOSSIBLE;
}
