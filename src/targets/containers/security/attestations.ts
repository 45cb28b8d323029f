import pMap from "p-map";
import { formatProblem, InputError, type Warn } from "../../../task/errors.js";
import { AT_ONCE } from "../items.js";
import { Problems } from "../problems.js";
import type { Attachment, PlacedImage, Site } from "../seams.js";
import { cosignKeyOf } from "../signing/cosign-keys.js";
import { signedCarrier, UNSIGNED_CARRIER } from "./carriers.js";
import { SbomPlanner } from "./planner.js";
import { SbomSources } from "./sbom-sources.js";
import { sbomWishes } from "./wishes.js";

/** One attachment for each digest that has a security manifest. Throws one InputError with every problem. */
export async function planAttestations(
  site: Site,
  images: readonly PlacedImage[],
  warn: Warn,
): Promise<Attachment[]> {
  const { cosignKey, attestationKey = cosignKey, generateSbom } = site.settings.images ?? {};
  const due = images.filter(({ item }) => attestationKey || generateSbom || item.sbom);
  if (due.length === 0) return [];

  const problems = new Problems();
  const key = attestationKey
    ? await problems.during(undefined, () => cosignKeyOf(site.task, attestationKey))
    : undefined;
  const sources = new SbomSources(site, warn);
  const planner = new SbomPlanner(site, key ? signedCarrier(key) : UNSIGNED_CARRIER, sources);
  const planned = await pMap(
    sbomWishes(site, due),
    (wish) => problems.during(undefined, () => planner.attachmentFor(wish)),
    { concurrency: AT_ONCE },
  );
  // One bad file fails every digest that it is for.
  const distinct = new Map(problems.all.map((problem) => [formatProblem(problem), problem]));
  if (distinct.size > 0) throw new InputError([...distinct.values()]);

  const attachments = planned.filter((one) => one !== undefined);
  if (!key && attachments.some(({ make }) => make)) {
    warn({
      message: "There is no key to attest the SBOMs with, so they are attached unsigned, under .sbom tags.",
      cure: "Name one with --cosign-key.",
    });
  }
  return attachments;
}
