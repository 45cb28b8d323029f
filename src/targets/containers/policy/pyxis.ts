import { openPyxis } from "../pyxis.js";
import type { RepositoryPolicy, Site } from "../seams.js";
import { judgeEach } from "./judge-each.js";

export async function pyxisPolicy(site: Site): Promise<RepositoryPolicy> {
  const pyxis = await openPyxis(site);
  return judgeEach(async (repository) => {
    const record = await pyxis.repository(repository);
    if (!record) {
      return {
        message: `The repository ${repository} is not known to Pyxis.`,
        cure: "Check its name, or have it created there first.",
      };
    }
    if (!record.releaseCategories.includes("Deprecated")) return undefined;
    return {
      message: `The repository ${repository} is deprecated in Pyxis.`,
      cure: "Push to another, or have its release category changed there.",
    };
  });
}
