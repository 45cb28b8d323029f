/** Pulp's one spelling of a moment. Its clients refuse milliseconds. */
export function formatTimestamp(milliseconds: number): string {
  return `${new Date(milliseconds).toISOString().slice(0, 19)}Z`;
}

/** Reads an ISO 8601 date or moment. One that names no zone is in UTC. */
export function parseTimestamp(text: string): number | undefined {
  // A plus sign arrives as a space from a query string that did not escape it.
  const form =
    /^(\d{4})-?(\d\d)-?(\d\d)(?:[T ](\d\d):?(\d\d)(?::?(\d\d(?:\.\d+)?))?(?:Z|([ +-])(\d\d):?(\d\d)?)?)?$/i;
  const match = form.exec(text);
  if (!match) return undefined;
  const [
    ,
    year,
    month,
    day,
    hour = "00",
    minute = "00",
    second = "00",
    sign = "+",
    zoneHour = "00",
    zoneMinute = "00",
  ] = match;
  const date = `${year}-${month}-${day}`;
  const moment = Date.parse(
    `${date}T${hour}:${minute}:${second}${sign.trim() || "+"}${zoneHour}:${zoneMinute}`,
  );
  // Date.parse takes 30 February for 2 March.
  return Number.isNaN(moment) || !new Date(date).toISOString().startsWith(date) ? undefined : moment;
}

/** A field that Pulp stores as a real date: it prints as text, but only a `$date` operand matches it. */
export class StoredDate {
  constructor(readonly milliseconds: number) {}

  static of(milliseconds: number | null): StoredDate | null {
    return milliseconds === null ? null : new StoredDate(milliseconds);
  }

  toJSON(): string {
    return formatTimestamp(this.milliseconds);
  }
}
