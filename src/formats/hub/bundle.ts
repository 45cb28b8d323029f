import { InputError } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";

export const MAX_BUNDLED_FILES = 10_000;
export const MAX_FILE_BYTES = 256 * 2 ** 30;
const MAX_HEAD_BYTES = 100;

interface Head {
  readonly sha256: string;
  readonly size: number;
}

/** A bundle is files one after another, each as this line and then its bytes. */
export function bundleHead({ sha256, size }: Head): Buffer {
  return Buffer.from(`${sha256} ${size}\n`);
}

/** Each file's `content` must be read to its end before the next file is asked for. */
export async function* readBundle(
  body: AsyncIterable<Buffer>,
): AsyncGenerator<Head & { readonly content: AsyncIterable<Buffer> }> {
  const chunks = body[Symbol.asyncIterator]();
  let rest: Buffer = Buffer.of();
  async function readMore(): Promise<boolean> {
    const { done, value } = await chunks.next();
    if (!done) rest = rest.length === 0 ? value : Buffer.concat([rest, value]);
    return !done;
  }
  async function* contentOf({ sha256, size }: Head): AsyncGenerator<Buffer> {
    for (let left = size; left > 0; ) {
      if (rest.length === 0 && !(await readMore())) refuse(`The upload ends within the file ${sha256}.`);
      const piece = rest.subarray(0, left);
      rest = rest.subarray(piece.length);
      left -= piece.length;
      yield piece;
    }
  }

  try {
    for (let number = 1; ; number++) {
      while (rest.length < MAX_HEAD_BYTES && !rest.includes("\n") && (await readMore()));
      if (rest.length === 0) return;
      const [line, sha256, size] =
        /^([0-9a-f]{64}) (\d+)\n/.exec(rest.toString("latin1", 0, MAX_HEAD_BYTES)) ?? [];
      if (!line || !sha256)
        refuse(`File ${number} of the upload does not start with the line "SHA256 SIZE".`);
      if (number > MAX_BUNDLED_FILES) refuse(`One request may hold ${MAX_BUNDLED_FILES} files at most.`);
      const head = { sha256, size: Number(size) };
      if (head.size > MAX_FILE_BYTES)
        refuse(`The file ${sha256} is larger than the limit of ${formatLimit(MAX_FILE_BYTES)}.`);
      rest = rest.subarray(line.length);
      yield { ...head, content: contentOf(head) };
    }
  } finally {
    await chunks.return?.();
  }
}

function refuse(message: string): never {
  throw new InputError({ message });
}
