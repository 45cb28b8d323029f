/** Drops the keys whose value is undefined, so that an item equals itself after a trip through JSON. */
export function withoutUnset<const T extends object>(fields: T): T {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
}
