import type { RegistryAddress } from "../../../clients/oci/address.js";
import { isAttachmentTag } from "../changes.js";
import type { RepositoryPolicy, Site } from "../seams.js";
import { pathAt } from "../site.js";
import { judgeEach } from "./judge-each.js";

/** A stage registry that refuses the login or cannot be reached fails the check, and proves no absence. */
export function stagePolicy({ registries }: Site, stage: RegistryAddress): RepositoryPolicy {
  return judgeEach(async (repository) => {
    const staged = registries.repository(...pathAt(stage, repository));
    if ((await staged.tags()).some((tag) => !isAttachmentTag(tag))) return undefined;
    return {
      message: `The repository ${repository} is not in stage: ${staged.label} has no image.`,
      cure: "Push to stage first.",
    };
  });
}
