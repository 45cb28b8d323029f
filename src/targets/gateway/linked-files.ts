import { stat } from "node:fs/promises";
import { posix } from "node:path";
import { fileCdnPath, packageCdnPath } from "../../formats/cdn-path.js";
import type { Entry } from "../../formats/gateway/entries.js";
import type { Fields } from "../../formats/gateway/records.js";
import { rpmFileName } from "../../formats/rpm/nevra.js";
import { nearest } from "../../formats/text/nearest.js";
import { digestFile } from "../../sources/digest-file.js";
import type { PushItem } from "../../sources/push-item.js";
import { groupBy } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";

interface Linkable {
  readonly type: "file" | "rpm";
  readonly name: string;
  readonly src: string;
}

/** Turns `pushItemPath` into the URL, checksums and size of a file in the release. */
export class LinkedFiles {
  private readonly byName: ReadonlyMap<string, readonly Linkable[]>;
  private readonly rawDirectories: readonly string[];
  private readonly described = new Map<Linkable, Fields>();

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
    const found = this.described.get(file) ?? (await describe(file));
    this.described.set(file, found);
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
  const { rpm, ...sums } = await digestFile(src, type === "rpm");
  const downloadURL = rpm
    ? packageCdnPath(rpmFileName(rpm.package), rpm.signatures[0]?.keyId)
    : fileCdnPath(name, sums.sha256);
  return { downloadURL: downloadURL ?? "", ...sums };
}
