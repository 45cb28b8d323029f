import type { JsonObject } from "../../formats/json.js";
import { missingResource, PulpError, uncoded } from "../../formats/pulp/errors.js";
import { messageOf } from "../../task/errors.js";
import {
  configuredRoot,
  type Distributor,
  requireDistributor,
  rootConflict,
  treeKindOfType,
} from "../distributors.js";
import { recordPublish } from "../history.js";
import { METADATA_KEY, metadataKeyUnit, SigningKeys } from "../keys.js";
import { readMemberIds } from "../members.js";
import { EXPORT_DISTRIBUTOR, readDistributorConfig } from "../plugins/distributor-config.js";
import type { TreeKind } from "../publications.js";
import { prepareDraft } from "../publish/draft.js";
import { isPublished, markSkipped } from "../publish/mark-published.js";
import { isStale, switchTo } from "../publish/switch.js";
import { Workshop } from "../publish/workshop.js";
import { type Repository, readRepository } from "../repositories.js";
import { publishByRsync } from "../rsync/publish.js";
import { hold, insertUnits } from "../unit-store.js";
import type { MemberEdit } from "../write-members.js";
import type { Action, ActionContext } from "./action.js";

export type PublishArgs = {
  readonly repository: string;
  readonly distributor: string;
  readonly override: JsonObject;
};

export const publish: Action<PublishArgs> = {
  name: "publish",
  taskType: "pulp.server.managers.repo.publish.publish",
  describe: ({ repository }) => ({ repository }),
  async run(context, { repository, distributor: id, override }) {
    const { home, task } = context;
    const startedAt = Date.now();
    const distributor = await requireDistributor(home.db, repository, id);
    const kind = treeKindOfType(distributor.type);
    try {
      if (distributor.type === EXPORT_DISTRIBUTOR) return await declineExport(context, distributor, override);
      return await (kind
        ? publishTree(context, distributor, kind, override)
        : publishByRsync(context, distributor, override));
    } catch (error) {
      const errorMessage = messageOf(error);
      const result = task.signal.aborted ? "canceled" : "failed";
      await home.db
        .transaction()
        .execute((tx) => recordPublish(tx, distributor, { result, startedAt, errorMessage }));
      const message = `The distributor ${id} indicated a failed response when publishing repository ${repository}. ${errorMessage}`;
      throw new PulpError(
        500,
        "PLP0034",
        message,
        { repo_id: repository, distributor_id: id, summary: errorMessage },
        { cause: error },
      );
    }
  },
};

/** Skips, so that publishing through every distributor works. Whoever expects files on disk is told otherwise. */
function declineExport(
  { home }: ActionContext,
  distributor: Distributor,
  override: JsonObject,
): Promise<JsonObject> {
  const reason = "An export distributor exports nothing here. Use `pubhouse export`.";
  if (readDistributorConfig(distributor.type, distributor.config, override).export_dir)
    throw uncoded(400, reason);
  return markSkipped(home.db, distributor, { version: 0, override }, reason);
}

async function publishTree(
  context: ActionContext,
  { repository: id, id: name }: Distributor,
  kind: TreeKind,
  given: JsonObject,
): Promise<JsonObject> {
  const { home, task, settings } = context;
  const keys = new SigningKeys(home.db, task.env, settings.signKey);
  // A push or an advisory's revision may change the repository meanwhile, since neither goes through the queue.
  for (;;) {
    task.throwIfCancelled();
    const base = await readRepository(home.db, id);
    const distributor = base?.distributors.find((one) => one.id === name);
    if (!base || !distributor) throw missingResource({ repository: id, distributor: name });
    const config = readDistributorConfig(distributor.type, distributor.config, given);
    if (given.relative_url !== undefined) {
      // A stored URL was checked when it was saved.
      const conflict = await rootConflict(home.db, "claimed_root", id, configuredRoot(kind, id, config));
      if (conflict) throw uncoded(400, conflict);
    }
    const inputs = { version: base.version, override: given };
    if (config.force_full !== true && isPublished(distributor, inputs))
      return markSkipped(home.db, distributor, inputs);

    const members = config.gpg_sign_metadata ? await signingKeyFor(context, base, keys) : [];
    const orders = [{ kind, distributor, action: "publish" as const, override: given }];
    try {
      const draft = await prepareDraft(new Workshop(context, keys.signerFor), { id, base, members, orders });
      task.throwIfCancelled();
      const entries = await switchTo(home.db, [draft]);
      if (entries !== "stale") return entries[0] as JsonObject;
    } catch (error) {
      if (!(await isStale(home.db, { id, base }))) throw error;
    }
  }
}

/** The edit that makes the repository a signed one, unless it is already. */
async function signingKeyFor(
  { home, holder }: ActionContext,
  { id }: Repository,
  keys: SigningKeys,
): Promise<MemberEdit[]> {
  if ((await readMemberIds(home.db, id, [METADATA_KEY])).size > 0) return [];
  const signer = await keys.given();
  if (!signer) throw uncoded(400, "gpg_sign_metadata needs a signKey in the server's pubhouse.yaml.");
  const unit = metadataKeyUnit(signer);
  await keys.rememberGiven();
  await hold(home.db, holder, [unit.id]);
  await home.db.transaction().execute((tx) => insertUnits(tx, [unit]));
  return [{ key: METADATA_KEY, unit }];
}
