/** "1 package", "12,000 packages". */
export function count(number: number, singular: string, plural = `${singular}s`): string {
  // Intl would add its start-up cost to every command.
  const digits = String(number).replace(/\B(?=(\d{3})+$)/g, ",");
  return `${digits} ${number === 1 ? singular : plural}`;
}

export function formatBytes(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** A limit as the docs state it, such as `16 MiB`. It is never rounded. */
export function formatLimit(bytes: number): string {
  const units = ["bytes", "KiB", "MiB", "GiB", "TiB"];
  const power = units.findLastIndex((_, at) => at === 0 || (bytes > 0 && bytes % 1024 ** at === 0));
  return `${bytes / 1024 ** power} ${units[power]}`;
}

/** `2026-05-01 10:00:00 UTC`. */
export function formatTime(milliseconds: number): string {
  return `${new Date(milliseconds).toISOString().slice(0, 19).replace("T", " ")} UTC`;
}

/** `2026-05-01 10:00:00` in this machine's zone, as Python's tools write it. */
export function localTime(time: number): string {
  const shifted = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}
