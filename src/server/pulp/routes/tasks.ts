import { taskDocument } from "../../../depot/documents/task-document.js";
import { missingResource } from "../../../formats/pulp/errors.js";
import { type Route, route } from "../route.js";

export const TASK_ROUTES: readonly Route[] = [
  route("GET", "tasks/:task/", "READ", async ({ home, param }) => {
    const row = await home.db
      .selectFrom("tasks")
      .selectAll()
      .where("id", "=", param("task"))
      .executeTakeFirst();
    if (!row) throw missingResource({ task: param("task") });
    return { ...taskDocument(row), queue: row.worker === null ? null : `${row.worker}.dq2` };
  }),
];
