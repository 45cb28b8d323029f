import { taskDocument } from "../../../depot/documents/task-document.js";
import { openTasksOfGroup, summarizeGroup } from "../../../depot/queue/groups.js";
import { type EndState, purgeTasks } from "../../../depot/queue/purge.js";
import type { TaskQueue } from "../../../depot/queue/queue.js";
import { searchTasks } from "../../../depot/queue/search-tasks.js";
import type { TaskRow } from "../../../depot/queue/task-rows.js";
import { parseCriteria } from "../../../formats/criteria/criteria.js";
import { missingResource, PulpError } from "../../../formats/pulp/errors.js";
import { type Call, Reply, type Route, route } from "../route.js";
import { searchRoutes } from "../search-routes.js";
import { HISTORY_ROUTES } from "./history.js";
import { STATUS_ROUTES } from "./status.js";

/** A running task needs a moment to stop, and many clients look only once. */
const CANCEL_WAIT_MS = 3000;

const PURGEABLE: readonly EndState[] = ["finished", "error", "skipped"];

export const TASK_ROUTES: readonly Route[] = [
  route("GET", "tasks/", "READ", ({ home, query }) => {
    const tags = query.getAll("tag");
    const filters = { group_id: null, ...(tags.length > 0 && { tags: { $all: tags } }) };
    return searchTasks(home.db, parseCriteria({ filters }));
  }),
  route("DELETE", "tasks/", "DELETE", async ({ home, query }) => {
    await purgeTasks(home.db, statesToPurge(query));
    return new Reply(204, null);
  }),
  ...searchRoutes("tasks/search/", ({ home }, criteria) => searchTasks(home.db, criteria)),
  route("GET", "tasks/:task/", "READ", async (call) => {
    const row = await namedTask(call);
    return { ...taskDocument(row), queue: row.worker === null ? null : `${row.worker}.dq2` };
  }),
  route("DELETE", "tasks/:task/", "DELETE", async (call) => cancel(call.queue, [(await namedTask(call)).id])),
  route("DELETE", "task_groups/:group/", "DELETE", async ({ home, queue, param }) =>
    cancel(queue, await openTasksOfGroup(home.db, param("group"))),
  ),
  route("GET", "task_groups/:group/state_summary/", "READ", ({ home, param }) =>
    summarizeGroup(home.db, param("group")),
  ),
  ...HISTORY_ROUTES,
  ...STATUS_ROUTES,
];

async function namedTask({ home, param }: Call): Promise<TaskRow> {
  const row = await home.db
    .selectFrom("tasks")
    .selectAll()
    .where("id", "=", param("task"))
    .executeTakeFirst();
  if (!row) throw missingResource({ task: param("task") });
  return row;
}

async function cancel(queue: TaskQueue, ids: readonly string[]): Promise<null> {
  await queue.cancel(ids);
  await queue.settled(ids, CANCEL_WAIT_MS);
  return null;
}

function statesToPurge(query: URLSearchParams): EndState[] {
  const given = query.getAll("state");
  const cure = `Name any of ${PURGEABLE.join(", ")}, as in ?state=finished&state=skipped.`;
  if (given.length === 0) {
    const message = `Deleting all tasks is forbidden. ${cure}`;
    throw new PulpError(403, "PLP1012", message, { args: [message] });
  }
  const state = given.find((name) => !PURGEABLE.some((known) => known === name));
  if (state !== undefined) {
    const message = `Tasks in the state "${state}" cannot be deleted. ${cure}`;
    throw new PulpError(400, "PLP1011", message, { state, args: [message] });
  }
  return PURGEABLE.filter((known) => given.includes(known));
}
