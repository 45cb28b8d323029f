// Writes RPM headers. It shares no code or constant with the reader under test.

/** A Buffer stands for bytes that need not be UTF-8. */
export type Text = string | Buffer;
export interface TagValue {
  type: number;
  count: number;
  data: Buffer;
}
/** Values by tag number. Undefined leaves the tag out. */
export type Tags = Record<number, TagValue | undefined>;

const WIDTHS: Record<number, number> = { 3: 2, 4: 4, 5: 8 };
const NUL = Buffer.alloc(1);

function integers(type: number, values: number[]): TagValue {
  const width = WIDTHS[type] ?? 1;
  const data = Buffer.alloc(values.length * width);
  values.forEach((value, i) => {
    if (width === 8) data.writeBigUInt64BE(BigInt(value), i * width);
    else data.writeUIntBE(value, i * width, width);
  });
  return { type, count: values.length, data };
}

function texts(type: number, values: Text[]): TagValue {
  return { type, count: values.length, data: Buffer.concat(values.flatMap((v) => [Buffer.from(v), NUL])) };
}

export const int16 = (values: number[]) => integers(3, values);
export const int32 = (values: number[]) => integers(4, values);
export const int64 = (values: number[]) => integers(5, values);
export const string = (value: Text) => texts(6, [value]);
export const binary = (data: Uint8Array): TagValue => ({
  type: 7,
  count: data.length,
  data: Buffer.from(data),
});
export const strings = (values: Text[]) => texts(8, values);
export const translated = (values: Text[]) => texts(9, values);

export const padding = (length: number, unit: number) => Buffer.alloc((unit - (length % unit)) % unit);

/** `region` is the tag that seals the header: 62 for signatures, 63 for the main one, none in format 3. */
export function writeHeader(tags: Tags, region?: number) {
  const index: number[] = [];
  const data: Buffer[] = [];
  let size = 0;
  for (const [tag, value] of Object.entries(tags)) {
    if (value === undefined || value.count === 0) continue;
    const gap = padding(size, WIDTHS[value.type] ?? 1);
    index.push(Number(tag), value.type, size + gap.length, value.count);
    data.push(gap, value.data);
    size += gap.length + value.data.length;
  }
  if (region !== undefined) {
    index.unshift(region, 7, size, 16);
    data.push(int32([region, 7, 2 ** 32 - index.length * 4, 16]).data);
    size += 16;
  }
  return Buffer.concat([int32([0x8eade801, 0, index.length / 4, size, ...index]).data, ...data]);
}
