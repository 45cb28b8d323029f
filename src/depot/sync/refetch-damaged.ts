import pMap from "p-map";
import type { Location } from "../../formats/repodata/read-repomd.js";
import type { ActionContext } from "../actions/action.js";
import { IMPORTER_OF_KIND, requireImporter } from "../importers.js";
import { scanMembers } from "../members.js";
import { readImporterConfig } from "../plugins/importer-config.js";
import type { BlobRef } from "../scratch-file.js";
import { blobOf, memberKey, treeFilesOf } from "../unit.js";
import { storeBlobs } from "../unit-store.js";
import { choosePackages, keyOfPackage } from "./choose-packages.js";
import { FILE_ENTRY, YUM_ENTRY } from "./entry-files.js";
import { filesFailed, withFeedErrors } from "./feed-errors.js";
import { FeedMetadata } from "./feed-metadata.js";
import { feedOf } from "./open-feed.js";
import { SyncReport } from "./report.js";
import { downloadAll } from "./sync-run.js";

interface MemberFile extends BlobRef {
  readonly key: string;
  /** Set for a file of a kickstart tree. */
  readonly path?: string;
}

/** Hashes every file of a repository, and downloads those that are missing or damaged. Gives how many. */
export async function refetchDamaged(context: ActionContext, repository: string): Promise<number> {
  const { home, task, holder, settings } = context;
  const damaged = await findDamaged(context, repository);
  if (damaged.length === 0) return 0;

  const importer = await requireImporter(home.db, repository);
  const config = readImporterConfig(importer.config);
  const report = new SyncReport(context, importer.type);
  const run = { ...context, config, report, feed: feedOf(config, task, settings) };
  const locate = async (): Promise<[string, Location][]> => {
    if (importer.type === IMPORTER_OF_KIND.file)
      return (await run.feed.open(FILE_ENTRY)).content.map(({ name }) => [
        memberKey("iso", name),
        { href: name },
      ]);
    const metadata = new FeedMetadata(run, (await run.feed.open(YUM_ENTRY)).content);
    // The filters and the feed's other faults are beside the point here.
    const packages = await choosePackages({ config: {}, report: { warn() {}, fail() {} } }, metadata);
    return [
      ...packages.map((listed): [string, Location] => [keyOfPackage(listed), listed]),
      ...[...metadata.repomd.records].map(([type, record]): [string, Location] => [
        memberKey("yum_repo_metadata_file", type),
        record,
      ]),
    ];
  };
  const errors: string[] = [];
  try {
    const locations = new Map(await withFeedErrors(locate));
    const files = damaged.flatMap(({ key, path, sha256, size }) => {
      const location = path === undefined ? locations.get(key) : { href: path };
      if (!location) errors.push(`${key} is missing or damaged, and the feed does not have it.`);
      return location ? { ...location, size, checksum: { algorithm: "sha256", digest: sha256 } } : [];
    });
    await downloadAll(run, files, (_file, blob) => storeBlobs(home, holder, [blob]));
  } finally {
    await run.feed.close();
  }
  errors.push(...report.failures.map(({ error }) => error));
  if (errors.length > 0) throw filesFailed(errors);
  return damaged.length;
}

async function findDamaged({ home, task }: ActionContext, repository: string): Promise<MemberFile[]> {
  async function* files(): AsyncGenerator<MemberFile> {
    for await (const { key, unit } of scanMembers(home.db, repository)) {
      if (unit.type === "distribution") yield* treeFilesOf(unit).map((file) => ({ ...file, key }));
      else if (unit.blob !== null) yield { ...blobOf(unit), key };
    }
  }
  const inspect = async (file: MemberFile): Promise<MemberFile[]> =>
    (await home.blobs.inspect(file.sha256)) ? [file] : [];
  return (await pMap(files(), inspect, { concurrency: 4, signal: task.signal })).flat();
}
