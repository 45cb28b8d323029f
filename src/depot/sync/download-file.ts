import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import type { Feed } from "../../clients/feed/feed.js";
import { maskUrl } from "../../clients/http/mask.js";
import type { Checksum } from "../../formats/checksum.js";
import type { Location } from "../../formats/repodata/read-repomd.js";
import { InputError } from "../../task/errors.js";
import { type ScratchBlob, ScratchFile } from "../scratch-file.js";

/** The limit for a file whose size the feed does not state. */
export const MAX_UNSIZED_BYTES = 16 * 2 ** 30;

export interface RemoteFile extends Location {
  readonly checksum: Checksum | undefined;
  readonly size?: number | undefined;
}

/** Fetches a file into `scratch`, from the first mirror whose copy has the stated checksum. */
export function downloadFile(
  feed: Feed,
  scratch: string,
  remote: RemoteFile,
  limit: number = remote.size ?? MAX_UNSIZED_BYTES,
): Promise<ScratchBlob> {
  const { checksum } = remote;
  const refuse = (message: string): InputError => new InputError({ file: maskUrl(remote.href), message });
  return feed.fetch(remote, async (body) => {
    const sha = createHash("sha256");
    const other = checksum && checksum.algorithm !== "sha256" ? createHash(checksum.algorithm) : undefined;
    const file = new ScratchFile(scratch);
    let size = 0;
    try {
      for await (const chunk of body) {
        size += chunk.length;
        if (size > limit && limit !== remote.size)
          throw refuse(`Is larger than the limit of ${limit} bytes.`);
        if (size > limit)
          throw refuse(`Is longer than the stated ${limit} bytes, so its checksum cannot match.`);
        sha.update(chunk);
        other?.update(chunk);
        file.write(chunk);
      }
      const sha256 = sha.digest("hex");
      const found = other?.digest("hex") ?? sha256;
      if (checksum && found !== checksum.digest)
        throw refuse(
          `Has the ${checksum.algorithm} checksum ${found}, but the feed states ${checksum.digest}.`,
        );
      if (size !== (remote.size ?? size))
        throw refuse(`Has ${size} bytes, but the feed states ${remote.size}.`);
      return { path: file.path, sha256, size };
    } catch (error) {
      rmSync(file.path, { force: true });
      throw error;
    } finally {
      file.close();
    }
  });
}
