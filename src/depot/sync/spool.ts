import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, writeFileSync } from "node:fs";

/** Values by key, kept in a scratch file, so that joining large documents does not hold them in memory. */
export class Spool<Value> {
  private readonly descriptor: number;
  private readonly ranges = new Map<string, [offset: number, length: number][]>();
  private size = 0;

  constructor(scratch: string) {
    this.descriptor = openSync(`${scratch}/${randomUUID()}`, "ax+");
  }

  add(key: string, value: Value): void {
    const bytes = Buffer.from(JSON.stringify(value));
    writeFileSync(this.descriptor, bytes);
    const ranges = this.ranges.get(key);
    if (ranges) ranges.push([this.size, bytes.length]);
    // A slice of text would keep the whole piece that it was parsed from alive.
    else this.ranges.set(structuredClone(key), [[this.size, bytes.length]]);
    this.size += bytes.length;
  }

  keys(): string[] {
    return [...this.ranges.keys()];
  }

  get(key: string): Value[] {
    return (this.ranges.get(key) ?? []).map(([offset, length]) => {
      const bytes = Buffer.allocUnsafe(length);
      readSync(this.descriptor, bytes, 0, length, offset);
      return JSON.parse(bytes.toString());
    });
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
