import { isUtf8 } from "node:buffer";
import { InputError } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";

/** The largest text file that is read. A big distribution's updateinfo reaches tens of megabytes. */
export const MAX_TEXT_BYTES = 256 * 1024 * 1024;

const SNIFFED_BYTES = 4096;
const SAVE_AS_UTF8 = "Save the file as UTF-8.";
const CTRL_Z = 0x1a;

/** The text of a user's file, with `\n` line ends, whichever editor or system saved it. */
export function decodeText(bytes: Uint8Array, file: string): string {
  if (bytes.length > MAX_TEXT_BYTES) {
    const message = `Is larger than the limit of ${formatLimit(MAX_TEXT_BYTES)} for a text file.`;
    throw new InputError({ file, message, cure: "Split it into several files." });
  }
  const text = decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), file);
  let end = text.length;
  while (end > 0 && [0, CTRL_Z].includes(text.charCodeAt(end - 1))) end--;
  return text
    .slice(0, end)
    .replace(/^\uFEFF+/, "")
    .replace(/\r\r\n|\r\n?/g, "\n"); // CR CR LF is what converting a file twice leaves
}

function decode(bytes: Buffer, file: string): string {
  const encoding = wideEncoding(bytes) ?? declaredEncoding(bytes, file) ?? "utf-8";
  if (encoding === "utf-8") return decodeUtf8(bytes, file);
  if (encoding.startsWith("utf-32")) return decodeUtf32(bytes, encoding === "utf-32le", file);
  // Node's shortcut for whole buffers reads windows-1252 as Latin-1; streaming does not take it.
  const decodeAll = (fatal: boolean): string => {
    const decoder = new TextDecoder(encoding, { fatal });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  };
  try {
    return decodeAll(true);
  } catch {
    throw invalid(encoding, decodeAll(false).split("\uFFFD", 1).join(""), file);
  }
}

/** UTF-16 or UTF-32, told by a byte-order mark or else by where the zero bytes fall. */
function wideEncoding(bytes: Buffer): string | undefined {
  const mark = bytes.toString("hex", 0, 4);
  if (mark === "fffe0000") return "utf-32le";
  if (mark === "0000feff") return "utf-32be";
  if (mark.startsWith("fffe")) return "utf-16le";
  if (mark.startsWith("feff")) return "utf-16be";

  const head = bytes.subarray(0, SNIFFED_BYTES);
  const zeroShare = (offset: number, step: number): number => {
    let zeros = 0;
    for (let at = offset; at < head.length; at += step) if (head[at] === 0) zeros++;
    return (zeros * step) / head.length;
  };
  if (zeroShare(3, 4) === 1 && zeroShare(2, 4) > 0.5 && head[0] !== 0 && zeroShare(1, 4) > zeroShare(0, 4)) {
    return "utf-32le";
  }
  if (zeroShare(0, 4) === 1 && zeroShare(1, 4) > 0.5 && head[3] !== 0) return "utf-32be";
  // Padding puts zeros on both sides alike, so only the difference counts.
  const lean = zeroShare(1, 2) - zeroShare(0, 2);
  if (Math.abs(lean) * head.length <= 2.5 || Math.abs(lean) < 0.1) return undefined;
  return lean > 0 ? "utf-16le" : "utf-16be";
}

function declaredEncoding(bytes: Buffer, file: string): string | undefined {
  const label = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)["']/.exec(
    bytes.toString("latin1", 0, 256),
  )?.[1];
  // A declaration that is legible byte by byte is not in UTF-16 or UTF-32, whatever it claims.
  if (label === undefined || /^(utf|ucs|unicode|(us-)?ascii)/i.test(label)) return undefined;
  try {
    return new TextDecoder(label.replace(/^latin[-_]/i, "latin")).encoding;
  } catch {
    throw new InputError({
      file,
      line: 1,
      message: `The encoding "${label}" is unknown.`,
      cure: SAVE_AS_UTF8,
    });
  }
}

function decodeUtf8(bytes: Buffer, file: string): string {
  if (isUtf8(bytes)) return bytes.toString("utf8");
  // The repaired text first departs from the bytes at the first bad one.
  const repaired = Buffer.from(bytes.toString("utf8"));
  const bad = bytes.findIndex((byte, at) => byte !== repaired[at]);
  throw invalid("utf-8", bytes.toString("latin1", 0, bad < 0 ? bytes.length : bad), file);
}

function decodeUtf32(bytes: Buffer, littleEndian: boolean, file: string): string {
  const utf16 = Buffer.alloc(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at += 4) {
    const code =
      at + 4 > bytes.length ? Infinity : littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) {
      throw invalid("utf-32", utf16.toString("utf16le", 0, length), file);
    }
    length += utf16.write(String.fromCodePoint(code), length, "utf16le");
  }
  return utf16.toString("utf16le", 0, length);
}

function invalid(encoding: string, textBefore: string, file: string): InputError {
  const line = (textBefore.match(/\r\n?|\n/g)?.length ?? 0) + 1;
  const message = `This line is not valid ${encoding.toUpperCase()}, and another encoding would be a guess.`;
  return new InputError({ file, line, message, cure: SAVE_AS_UTF8 });
}
