import { copyImages } from "../../clients/oci/copy.js";
import type { TargetPlan } from "../../release/target.js";
import { settleAll } from "../../task/settle-all.js";
import { count } from "../../task/words.js";
import { AT_ONCE } from "./items.js";
import { keptOf, SECURITY_STEP, type Work } from "./plan.js";
import type { Attachment, Signature, Site } from "./seams.js";
import type { Addition, Staged } from "./staged.js";
import { Survey } from "./survey.js";
import { type TagWish, wishesOfIndex } from "./tag-wishes.js";

const BUILDS_AT_ONCE = 5;

/** Signs, and copies by digest. No tag moves and no signature is stored: those go into the plan that it gives. */
export async function stageContainers(
  site: Site,
  plan: TargetPlan,
  { signing, images, indexes, builds }: Work,
): Promise<TargetPlan> {
  const { task } = site;
  const signatures: Signature[][] = [];
  const additions: Addition[][] = [];
  const sign = async (surveys: readonly Survey[]): Promise<void> => {
    const claims = surveys.flatMap(({ unsigned }) => unsigned);
    if (claims.length > 0) signatures.push(await signing.sign(claims));
    additions.push(
      await stageAttachments(
        site,
        surveys.flatMap((survey) => survey.signatures),
      ),
    );
  };
  const push = async (surveys: readonly Survey[]): Promise<void> => {
    const tally = await copyImages(
      task,
      surveys.flatMap(({ copies }) => copies),
    );
    const message = `Sent ${count(tally.sent, "blob")}, mounted ${tally.mounted}, and found ${tally.present} there`;
    task.log.named("pubhouse.containers").info(message, { type: "blobs-copied", ...tally });
  };

  await task.step("Sign images", () => sign([images]));
  await task.step("Push images", () => push([images]));
  if (task.isSkipped(SECURITY_STEP)) task.skipStep(SECURITY_STEP);
  else
    await task.step(
      SECURITY_STEP,
      async () => void additions.push(await stageAttachments(site, images.attestations)),
    );

  const built = new Survey(site, signing);
  if (builds.length > 0 || indexes.changes.length > 0) {
    await task.step("Add bundles", async () => built.lookAt(await build(builds)));
    await task.step("Sign index images", () => sign([indexes, built]));
    await task.step("Push index images", () => push([indexes, built]));
  }

  const surveys = [images, indexes, built];
  const data: Staged = {
    moves: surveys.flatMap(({ moves }) => moves),
    bases: surveys.flatMap(({ bases }) => bases),
    referrers: surveys.flatMap(({ referrers }) => referrers),
    signatures: signatures.flat(),
    additions: [...surveys.flatMap((survey) => survey.additions), ...additions.flat()],
  };
  return { ...plan, changes: surveys.flatMap(({ changes }) => changes), kept: keptOf(surveys), data };
}

/** Makes the layers, and stores their blobs. */
export function stageAttachments(site: Site, attachments: readonly Attachment[]): Promise<Addition[]> {
  return settleAll(attachments, AT_ONCE, async ({ repository, tag, drops = [], make }) => {
    const layers = (await make?.()) ?? [];
    for (const { descriptor, from } of layers) await site.repository(repository).putBlob(descriptor, from);
    return { repository, tag, drops, entries: layers.map(({ descriptor }) => descriptor), whole: null };
  });
}

async function build(builds: Work["builds"]): Promise<TagWish[]> {
  const wishes = await settleAll(builds, BUILDS_AT_ONCE, async (index) =>
    wishesOfIndex(index, typeof index.image === "function" ? await index.image() : index.image),
  );
  return wishes.flat();
}
