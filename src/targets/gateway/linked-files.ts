import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { posix } from "node:path";
import { fileCdnPath, packageCdnPath } from "../../formats/cdn-path.js";
import type { Entry } from "../../formats/gateway/entries.js";
import type { Fields } from "../../formats/gateway/records.js";
import { rpmFileName } from "../../formats/rpm/nevra.js";
import { RpmScanner } from "../../formats/rpm/scanner.js";
import { nearest } from "../../formats/text/nearest.js";
import type { PushItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import { InputError, unreadable } from "../../task/errors.js";

interface Linkable {
  readonly type: "file" | "rpm";
  readonly name: string;
  readonly src: string;
}

/** Turns `pushItemPath` into the URL, checksums and size of a file in the release. */
export class LinkedFiles {
  private readonly byName: ReadonlyMap<string, readonly Linkable[]>;
  private readonly rawDirectories: readonly string[];

  constructor(
    items: readonly PushItem[],
    private readonly isEmbedded: boolean,
  ) {
    const files = items.filter((item) => item.type === "file" || item.type === "rpm");
    this.byName = groupBy(files, ({ src }) => posix.basename(src));
    this.rawDirectories = items.flatMap((item) => (item.type === "directory" ? item.src : []));
  }

  async resolve(entry: Entry): Promise<Entry> {
    if (entry.pushItemPath === undefined) return entry;
    const file = await this.find(entry, posix.normalize(`/${entry.pushItemPath}`));
    const found = await describe(file).catch((error) => Promise.reject(unreadable(file.src, error)));
    return { ...entry, fields: { ...entry.fields, ...found } };
  }

  private async find({ file, line, pushItemPath }: Entry, path: string): Promise<Linkable> {
    const refuse = (fault: string, cure: string): InputError =>
      new InputError({ file, line, message: `The pushItemPath ${pushItemPath} ${fault}.`, cure });
    const name = posix.basename(path);
    const fitting = (this.byName.get(name) ?? []).filter(({ src }) => src.endsWith(path));
    // With several staging directories, the one that holds the entry is meant.
    const beside = fitting.find(({ src }) => src === posix.join(file, "../../..", path));
    if (beside) return beside;
    if (new Set(fitting.map(({ src }) => src)).size > 1)
      throw refuse("fits several files", "Write its whole path from the staging directory.");
    if (fitting[0]) return fitting[0];

    const raw = await this.findRaw(path);
    if (raw && !this.isEmbedded) return { type: "file", name, src: raw };
    if (raw) throw refuse("lies in RAW, which this home does not publish", "Move it to FILES.");
    const meant = this.byName.get(nearest(name, [...this.byName.keys()]) ?? "")?.[0];
    const cure = meant
      ? `Did you mean ${meant.src}?`
      : "Write the path from the staging directory, such as tools/FILES/cli.tgz, or give a downloadURL.";
    throw refuse("names no file or package of this release", cure);
  }

  private async findRaw(path: string): Promise<string | undefined> {
    const inside = /\/RAW(\/.+)$/.exec(path)?.[1] ?? `/${posix.basename(path)}`;
    for (const directory of this.rawDirectories) {
      const stats = await stat(directory + inside).catch(() => undefined);
      if (stats?.isFile()) return directory + inside;
    }
    return undefined;
  }
}

async function describe({ type, name, src }: Linkable): Promise<Fields> {
  const [md5, sha] = [createHash("md5"), createHash("sha256")];
  const scanner = type === "rpm" ? new RpmScanner(src, "headers") : undefined;
  let size = 0;
  for await (const chunk of createReadStream(src, { highWaterMark: 1 << 20 })) {
    for (const reader of [md5, sha, scanner]) reader?.update(chunk);
    size += chunk.length;
  }
  const sha256 = sha.digest("hex");
  const downloadURL = scanner ? packagePath(scanner) : fileCdnPath(name, sha256);
  return { downloadURL, sha256, md5: md5.digest("hex"), size };
}

function packagePath(scanner: RpmScanner): string {
  const { package: rpm, signatures } = scanner.finish();
  return packageCdnPath(rpmFileName(rpm), signatures[0]?.keyId) ?? "";
}
