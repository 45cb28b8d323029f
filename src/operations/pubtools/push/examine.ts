import pMap from "p-map";
import { packageCdnPath } from "../../../formats/cdn-path.js";
import { type Digested, digestFile } from "../../../sources/digest-file.js";
import type { PushItem } from "../../../sources/push-item.js";
import { checksumProblems } from "../../../targets/repositories/plan-files.js";
import { InputError, type Problem, problemsOf } from "../../../task/errors.js";
import type { Task } from "../../../task/task.js";

const TYPES: readonly PushItem["type"][] = ["rpm", "file", "erratum", "comps", "modulemd", "productid"];

/** The items that go to Pulp, with only the dests that are repositories. */
export function forPulp(items: readonly PushItem[], isPrePush: boolean, { log }: Task): PushItem[] {
  return items.flatMap((item) => {
    const dest = item.dest.filter((one) => !one.includes("/"));
    if (!TYPES.includes(item.type)) log.info(`Skipping unsupported type: ${item.type} ${item.name}`);
    else if (dest.length > 0 || (isPrePush && item.type === "rpm")) return [{ ...item, dest }];
    else log.warning(`Skipping item with no destination: ${item.name}`);
    return [];
  });
}

/** The items with the checksums and signing keys that their files have. */
export async function examine(
  items: readonly PushItem[],
  allowUnsigned: boolean,
  task: Task,
): Promise<PushItem[]> {
  const problems: Problem[] = [];
  const digests = new Map<string, Promise<Digested>>();
  const examineOne = async (item: PushItem): Promise<PushItem> => {
    task.throwIfCancelled();
    const { src: file, name, type } = item;
    if (file === undefined) return item;
    if (!digests.has(type + file)) digests.set(type + file, digestFile(file, type === "rpm"));
    const found = await (digests.get(type + file) as Promise<Digested>);
    const signingKey = found.rpm?.signatures[0]?.keyId.slice(-8).toUpperCase();
    problems.push(...checksumProblems(item, found));
    if (found.rpm && !signingKey && !allowUnsigned)
      problems.push({ message: `Unsigned content is not permitted: ${file}` });
    if (found.rpm && packageCdnPath(name, signingKey) === undefined)
      problems.push({
        file,
        message: `${name} is not named like name-version-release.arch.rpm.`,
        cure: "Rename it.",
      });
    return { ...item, md5sum: found.md5, sha256sum: found.sha256, signingKey };
  };
  const noteProblems = (item: PushItem): Promise<PushItem> =>
    examineOne(item).catch((error) => {
      problems.push(...problemsOf(error));
      return item;
    });
  const concurrency = Math.max(1, Math.floor(Number(task.env.PUBTOOLS_PULP_CHECKSUM_THREADS)) || 4);
  const examined = await pMap(items, noteProblems, { concurrency });
  if (problems.length > 0) throw new InputError(problems);
  return examined;
}
