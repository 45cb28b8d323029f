import type { Main } from "../../src/cli/compat/drop-in.js";
import { ADMIN_PASSWORD, startApi } from "./api.js";
import { writeTree } from "./files.js";
import { Pubhouse } from "./pubhouse.js";
import { runDropIn } from "./pubtools.js";
import { startUdCache } from "./ud-cache.js";

const PLUGIN = `
export function pulp_repository_pre_publish({ repository, options }, task) {
  if (options) task.log.info(\`heard pre_publish \${repository.id} clean=\${options.clean} force=\${options.force}\`);
}
export const pulp_repository_published = ({ repository }, task) => task.log.info("heard published " + repository.id);
export const task_pulp_flush = (_, task) => task.log.info("heard flush");
export const task_stop = ({ failed }, task) => task.log.info("heard stop failed=" + failed);
`;

/** A server that has published the staged files, a UD cache, and a user of both whose plugin tells of hooks. */
export async function startSite(staged?: Record<string, string | Uint8Array>, ...udStatuses: number[]) {
  const api = await startApi();
  if (staged) await api.pubhouse.push(writeTree(staged));
  const ud = await startUdCache(...udStatuses);
  const user = new Pubhouse();
  Object.assign(user.env, {
    PULP_PASSWORD: ADMIN_PASSWORD,
    PULPLIB_LOCK_VALID_FROM_OFFSET: "0",
    UD_CACHE_FLUSH_RETRY_SLEEP: "0",
  });
  writeTree({ "pubhouse.yaml": "plugins: [./hear.mjs]", "hear.mjs": PLUGIN }, user.cwd);
  return {
    api,
    ud,
    user,
    async run(main: Main, ...argv: string[]) {
      const result = await runDropIn(main, user, "--pulp-url", api.url, "--pulp-user", "admin", ...argv);
      const all = (pattern: RegExp) => [...(result.stderr.match(pattern) ?? [])];
      return { ...result, heard: all(/(?<=heard ).*/g), steps: all(/(?<=\] )[^:\n]+(?=: started)/g) };
    },
    setProduct: (id: string, product: number) =>
      api.ok("PUT", `repositories/${id}/`, { delta: { notes: { eng_product: String(product) } } }),
    counts: async (id: string) => (await api.ok("GET", `repositories/${id}/`)).content_unit_counts,
  };
}
