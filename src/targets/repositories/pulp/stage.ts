import { statusOf } from "../../../clients/http/http-error.js";
import { copyTogether, uploadPackages } from "../../../clients/pulp/bulk.js";
import type { UploadUnit } from "../../../clients/pulp/connection.js";
import type { Content } from "../../../clients/pulp/content.js";
import { TaskFailedError } from "../../../clients/pulp/task-failure.js";
import { compsUpload } from "../../../clients/pulp/upload-metadata.js";
import { blobOf, COMPS_TYPES, fieldsOf, keyOf, type Unit } from "../../../depot/unit.js";
import { fileCdnPath } from "../../../formats/cdn-path.js";
import type { CompsEntry } from "../../../formats/comps/comps.js";
import { renderModules } from "../../../formats/modules/modules.js";
import { isKeyedByRepository } from "../../../formats/pulp/unit-types.js";
import { batches, groupBy } from "../../../task/collections.js";
import { PubhouseError } from "../../../task/errors.js";
import { settleAll } from "../../../task/settle-all.js";
import type { Incoming } from "../incoming.js";
import { criteriaFor, membershipsOf, type Server } from "./server.js";
import { contentOf, type RemoteUnit, valueOfUnit } from "./values.js";

export interface Staging {
  readonly server: Server;
  readonly incoming: Incoming;
  /** Whether the server is a pubhouse, which keeps all of a comps file. */
  readonly keepsExtensions: boolean;
}

// Each upload or copy waits for a task, so more are under way than the connection sends at once.
const TASKS_UNDER_WAY = 16;
// Each names up to 1,000 units, and a request must stay under the limit of its size.
const COPIES_PER_TASK = 100;

/** Fills a staging repository. Uploads only what the server has nowhere, and tells how many that was. */
export async function stageUnits(
  staging: Staging,
  repository: string,
  units: readonly Unit[],
): Promise<number> {
  const { server } = staging;
  await server.awaitOpenTasks(repository);
  await copyKnown(server, repository, await missingFrom(server, repository, units));
  const unknown = await missingFrom(server, repository, units);

  let done = 0;
  const onUploaded = (count: number): void => {
    done += count;
    server.task.progress({ label: "Uploading", done, total: unknown.length, unit: "items" });
  };
  const byKind = groupBy(unknown, ({ type }) => type === "rpm" || type === "srpm");
  const packages = (byKind.get(true) ?? []).map((unit) => ({
    repository,
    // Only what is made while planning is held as bytes.
    path: staging.incoming.sourceOf(blobOf(unit).sha256) as string,
  }));
  await uploadPackages(server.connection, packages, { ...server.options, onUploaded });
  const upload = async (unit: Unit): Promise<void> => {
    const [description, content] = uploadOf(staging, unit, repository);
    await server.connection.upload(repository, description, content, server.options);
    onUploaded(1);
  };
  await settleAll(byKind.get(false) ?? [], TASKS_UNDER_WAY, upload);

  const [lost] = await missingFrom(server, repository, unknown);
  if (!lost) return unknown.length;
  const message = `The server does not hold ${lost.name} as it was planned. If its file has changed since, push it again.`;
  throw new PubhouseError("release-failed", message);
}

function identityOf({ key, value }: Pick<RemoteUnit, "key" | "value">): string {
  return `${contentOf(value)} ${key}`;
}

function identityOfUnit(unit: Unit): string {
  return identityOf({ key: keyOf(unit), value: valueOfUnit(unit) });
}

async function missingFrom(server: Server, repository: string, units: readonly Unit[]): Promise<Unit[]> {
  const held = new Set((await server.find(repository, units.map(keyOf))).map(identityOf));
  return units.filter((unit) => !held.has(identityOfUnit(unit)));
}

async function copyKnown(server: Server, repository: string, units: readonly Unit[]): Promise<void> {
  const files = units.filter(({ blob, type }) => blob !== null && !isKeyedByRepository(type));
  const wanted = new Set(files.map(identityOfUnit));
  const known = (await server.find(undefined, files.map(keyOf))).filter(
    (unit) => wanted.has(identityOf(unit)) && unit.document.downloaded !== false,
  );
  const copies = [...groupBy(known, (unit) => membershipsOf(unit)[0])].flatMap(([source, own]) =>
    source === undefined ? [] : criteriaFor(own).map((criteria) => ({ source_repo_id: source, criteria })),
  );
  for (const batch of batches(copies, COPIES_PER_TASK)) {
    if (await copyTogether(server.connection, repository, batch, server.options).catch(unlessRefused))
      continue;
    await settleAll(batch, TASKS_UNDER_WAY, (copy) =>
      server.act(repository, "associate", copy).catch(unlessRefused),
    );
  }
}

/** The source of a copy may hold other types too, or have gone. An upload does as well. */
function unlessRefused(error: unknown): undefined {
  if (!(error instanceof TaskFailedError) && statusOf(error) === undefined) throw error;
}

function uploadOf(
  { incoming, keepsExtensions }: Staging,
  unit: Unit,
  repository: string,
): [UploadUnit, Content?] {
  const { type, name } = unit;
  if (COMPS_TYPES.includes(type)) {
    return [
      compsUpload({ type, id: name, fields: fieldsOf(unit) } as CompsEntry, repository, keepsExtensions),
    ];
  }
  if (unit.blob === null) {
    return [
      { typeId: "modulemd", key: {}, metadata: {} },
      Buffer.from(renderModules([fieldsOf<{ text: string }>(unit).text])),
    ];
  }
  const { sha256: checksum, size } = blobOf(unit);
  const content = incoming.sourceOf(checksum);
  // A file's description would show at once in other repositories that have it, so it waits for the commit.
  if (type === "iso") {
    const metadata = { pulp_user_metadata: { cdn_path: fileCdnPath(name, checksum) } };
    return [{ typeId: type, key: { name, checksum, size }, metadata }, content];
  }
  return [
    {
      typeId: type,
      key: { data_type: name, repo_id: repository },
      metadata: { checksum, checksum_type: "sha256" },
    },
    content,
  ];
}
