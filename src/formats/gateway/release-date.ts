import { readAdvisoryDate } from "../advisory/date.js";

// Twelve digits that start like a year are more likely a date and a time than a moment in 1976.
const EPOCH_MILLISECONDS = /^(\d{13}|(?!19|20)\d{12}|-\d{9,13})$/;
// A year, a day that cannot be a month, and then the month. Real files hold "2022-25-05".
const DAY_BEFORE_MONTH = /^(\d{4})([-/.])(1[3-9]|[23]\d)\2(\d\d?)(?!\d)/;

/** The moment that `text` names, or why it names none, as the rest of a sentence about it. */
export function readReleaseDate(text: string): { milliseconds: number } | { fault: string } {
  const written = text.trim();
  if (EPOCH_MILLISECONDS.test(written)) return { milliseconds: Number(written) };
  const reading = readAdvisoryDate(written.replace(DAY_BEFORE_MONTH, "$1-$4-$3"));
  return "fault" in reading ? reading : { milliseconds: reading.seconds * 1000 };
}
