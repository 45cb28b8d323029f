import pMap from "p-map";
import type { RepositoryPolicy } from "../seams.js";

export type Refusal = { readonly message: string; readonly cure: string };

const AT_ONCE = 7;

/** A policy that looks at one repository at a time. */
export function judgeEach(judge: (repository: string) => Promise<Refusal | undefined>): RepositoryPolicy {
  return {
    async refusals(repositories) {
      const verdicts = await pMap(repositories, judge, { concurrency: AT_ONCE });
      return new Map(repositories.flatMap((name, at) => (verdicts[at] ? [[name, verdicts[at]]] : [])));
    },
  };
}
