import * as openpgp from "openpgp";
import { InputError } from "../../task/errors.js";
import { decodeText } from "../text/decode.js";

const BLOCK_START = /(?=-----BEGIN PGP (?:PUBLIC|PRIVATE) KEY BLOCK-----)/;

/** Every key in a file: binary, or any number of armored blocks among other text. */
export async function readKeys(bytes: Uint8Array, file: string, cure: string): Promise<openpgp.Key[]> {
  const blocks = startsWithKeyPacket(bytes) ? undefined : armoredBlocks(bytes, file);
  if (blocks?.length === 0) throw new InputError({ file, message: "Holds no OpenPGP key.", cure });
  try {
    if (blocks === undefined) return await openpgp.readKeys({ binaryKeys: bytes });
    return (await Promise.all(blocks.map((armoredKeys) => openpgp.readKeys({ armoredKeys })))).flat();
  } catch {
    // The library's message can quote the input, which may be a secret key.
    const message =
      "Holds an OpenPGP key that is damaged, or of a version or algorithm that is not supported.";
    throw new InputError({ file, message, cure });
  }
}

/** Whether the first byte opens a secret-key (5) or public-key (6) packet, in either packet form. */
function startsWithKeyPacket([first = 0]: Uint8Array): boolean {
  const type = first & 0x40 ? first & 0x3f : (first >> 2) & 0x0f;
  return first >= 0x80 && (type === 5 || type === 6);
}

function armoredBlocks(bytes: Uint8Array, file: string): string[] {
  // Keys that were pasted from a web page or a YAML file come indented.
  const text = decodeText(bytes, file).replace(/^[ \t]+/gm, "");
  return text.split(BLOCK_START).filter((part) => BLOCK_START.test(part));
}
