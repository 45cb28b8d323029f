import { expect, test } from "vitest";
import { type Api, startApi } from "../support/api.js";
import { heldFeed } from "../support/held-feed.js";
import { refuseWrites } from "../support/postgres.js";
import { openQueue } from "../support/queue.js";

// Every method and path of Pulp 2's REST reference, with each status code that it lists.

interface Case {
  readonly body?: unknown;
  readonly query?: string;
  /** Matched against the reply's body. */
  readonly reply?: unknown;
  /** The task that it starts: its tags beside the repository's, less `pulp:`, and its result. */
  readonly task?: { readonly tags: readonly string[]; readonly result: unknown };
  /** Pulp's code for the refusal. */
  readonly code?: string;
  /** A table that refuses new rows during the call. */
  readonly broken?: string;
}

/** A 404 is tried once for each `<name>` in the path. The refusals go first, so they must leave no trace. */
type Row = readonly [call: string, outcomes: Readonly<Record<number, Case>>];

const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/);
const HEX_ID = expect.stringMatching(/^[\da-f]{24}$/);
const TEXT = expect.any(String);
const ROOT = "/pulp/api/v2";
const LATER = "2100-01-01T00:00:00Z";

const repository = (id: string) => ({
  _id: { $oid: HEX_ID },
  _ns: "repos",
  _href: `${ROOT}/repositories/${id}/`,
  id,
  display_name: id,
  description: null,
  notes: {},
  scratchpad: {},
  content_unit_counts: {},
  last_unit_added: null,
  last_unit_removed: null,
});

const IMPORTER = {
  _id: { $oid: HEX_ID },
  _ns: "repo_importers",
  _href: `${ROOT}/repositories/zoo/importers/iso_importer/`,
  id: "iso_importer",
  importer_type_id: "iso_importer",
  repo_id: "zoo",
  config: {},
  scratchpad: null,
  last_sync: null,
  last_updated: TIME,
  last_override_config: {},
};

const distributor = (id = "iso_distributor") => ({
  _id: { $oid: HEX_ID },
  _ns: "repo_distributors",
  _href: `${ROOT}/repositories/zoo/distributors/${id}/`,
  id,
  distributor_type_id: "iso_distributor",
  repo_id: "zoo",
  config: {},
  auto_publish: false,
  last_publish: null,
  last_updated: TIME,
  last_override_config: {},
});

const DETAILED = { ...repository("zoo"), importers: [IMPORTER], distributors: [distributor()] };

const TASK = {
  _id: { $oid: HEX_ID },
  _ns: "task_status",
  _href: TEXT,
  id: HEX_ID,
  task_id: expect.stringMatching(/^[\da-f-]{36}$/),
  task_type: expect.stringMatching(/^pulp\./),
  state: "finished",
  tags: expect.arrayContaining(["pulp:repository:zoo"]),
  worker_name: TEXT,
  start_time: TIME,
  finish_time: TIME,
  progress_report: {},
  spawned_tasks: [],
  error: null,
  exception: null,
  traceback: null,
};

const ENTRY = {
  result: "success",
  repo_id: "zoo",
  started: TIME,
  completed: TIME,
  error_message: null,
  exception: null,
  traceback: null,
};
const SYNCED = {
  ...ENTRY,
  importer_id: "iso_importer",
  importer_type_id: "iso_importer",
  added_count: 0,
  updated_count: 0,
  removed_count: 0,
};
const PUBLISHED = { ...ENTRY, distributor_id: "iso_distributor", distributor_type_id: "iso_distributor" };

const REPO = "repositories/<repo_id>/";
const THE_IMPORTER = `${REPO}importers/<importer_id>/`;
const THE_DISTRIBUTOR = `${REPO}distributors/<distributor_id>/`;
const IMPORTER_TAG = "repository_importer:iso_importer";
const DISTRIBUTOR_TAG = "repository_distributor:iso_distributor";
const NEW_DISTRIBUTOR = {
  distributor_id: "second",
  distributor_type_id: "iso_distributor",
  distributor_config: {},
};
const NEW_IMPORTER = { importer_type_id: "iso_importer", importer_config: { max_downloads: 2 } };

const CONFIGURATION: Row[] = [
  [
    "POST repositories/",
    {
      201: {
        body: { id: "new", ...NEW_IMPORTER, distributors: [NEW_DISTRIBUTOR] },
        reply: repository("new"),
      },
      400: { body: { id: "no spaces" }, code: "PLP0015" },
      409: { body: { id: "zoo" }, code: "PLP0018" },
      500: { body: { id: "new", distributors: [NEW_DISTRIBUTOR] }, broken: "distributors" },
    },
  ],
  [
    `PUT ${REPO}`,
    {
      200: {
        body: { delta: { display_name: "Zoo" }, importer_config: { validate: true } },
        reply: { result: { ...repository("zoo"), display_name: "Zoo" }, error: null, spawned_tasks: [] },
      },
      202: {
        body: { distributor_configs: { iso_distributor: { serve_http: true } } },
        reply: { result: { id: "zoo" } },
        task: {
          tags: ["action:update_distributor", DISTRIBUTOR_TAG],
          result: { config: { serve_http: true } },
        },
      },
      400: { body: { delta: { notes: "text" } }, code: "PLP0015" },
      404: { body: { delta: {} } },
    },
  ],
  [
    `POST ${REPO}importers/`,
    {
      202: {
        body: NEW_IMPORTER,
        task: {
          tags: ["action:update_importer", IMPORTER_TAG],
          result: { ...IMPORTER, config: { max_downloads: 2 } },
        },
      },
      400: { body: { importer_type_id: "puppet_importer" }, code: "PLP0015" },
      404: { body: NEW_IMPORTER },
      500: { body: NEW_IMPORTER, broken: "tasks" },
    },
  ],
  [
    `POST ${REPO}distributors/`,
    {
      201: { body: NEW_DISTRIBUTOR, reply: distributor("second") },
      400: { body: { distributor_config: {} }, code: "PLP0016" },
      404: { body: NEW_DISTRIBUTOR },
      500: { body: NEW_DISTRIBUTOR, broken: "distributors" },
    },
  ],
  [
    `PUT ${THE_IMPORTER}`,
    {
      202: {
        body: { importer_config: { demo_key: "demo_value" } },
        task: {
          tags: ["action:update_importer", IMPORTER_TAG],
          result: { ...IMPORTER, config: { max_downloads: 2, demo_key: "demo_value" } },
        },
      },
      400: { body: { importer_config: { max_downloads: "many" } }, code: "PLP0000" },
      404: { body: { importer_config: {} } },
    },
  ],
  [
    `DELETE ${THE_IMPORTER}`,
    {
      202: { task: { tags: ["action:delete_importer", IMPORTER_TAG], result: null } },
      404: {},
    },
  ],
  [
    `PUT ${THE_DISTRIBUTOR}`,
    {
      202: {
        body: { distributor_config: { demo_key: "demo_value" }, delta: { auto_publish: true } },
        task: {
          tags: ["action:update_distributor", DISTRIBUTOR_TAG],
          result: {
            ...distributor(),
            auto_publish: true,
            config: { serve_http: true, demo_key: "demo_value" },
          },
        },
      },
      404: { body: {} },
    },
  ],
  [
    `DELETE ${THE_DISTRIBUTOR}`,
    {
      202: { task: { tags: ["action:remove_distributor", DISTRIBUTOR_TAG], result: null } },
      404: {},
      500: { broken: "tasks" },
    },
  ],
  [`DELETE ${REPO}`, { 202: { task: { tags: ["action:delete"], result: null } }, 404: {} }],
];

const RETRIEVAL: Row[] = [
  [
    `GET ${REPO}`,
    {
      200: {
        query: "details=true",
        reply: { ...DETAILED, total_repository_units: 0, locally_stored_units: 0 },
      },
      404: {},
    },
  ],
  ["GET repositories/", { 200: { query: "importers=true&distributors=True", reply: [DETAILED] } }],
  [
    "POST repositories/search/",
    { 200: { body: { criteria: { filters: { id: "zoo" } }, details: true }, reply: [DETAILED] } },
  ],
  [
    "GET repositories/search/",
    {
      200: { query: "field=id&field=display_name&limit=20", reply: [{ id: "zoo", display_name: "zoo" }] },
    },
  ],
  [`GET ${REPO}importers/`, { 200: { reply: [IMPORTER] }, 404: {} }],
  [`GET ${THE_IMPORTER}`, { 200: { reply: IMPORTER }, 404: {} }],
  [`GET ${REPO}distributors/`, { 200: { reply: [distributor()] }, 404: {} }],
  [`GET ${THE_DISTRIBUTOR}`, { 200: { reply: distributor() }, 404: {} }],
  ["POST distributors/search/", { 200: { body: { criteria: {} }, reply: [distributor()] } }],
];

function scheduleRows(all: string, own: object): Row[] {
  const one = `${all}<schedule_id>/`;
  const body = { schedule: `${LATER}/P1DT`, override_config: {}, failure_threshold: 3 };
  const report = {
    ...own,
    _id: HEX_ID,
    _href: TEXT,
    schedule: body.schedule,
    kwargs: { overrides: {} },
    enabled: true,
    failure_threshold: 3,
    consecutive_failures: 0,
    remaining_runs: null,
    total_run_count: 0,
    first_run: LATER,
    next_run: LATER,
    last_run_at: null,
    last_updated: expect.any(Number),
  };
  const changed = { ...report, enabled: false };
  return [
    [
      `POST ${all}`,
      { 201: { body, reply: report }, 400: { body: { schedule: "daily" }, code: "PLP0015" }, 404: { body } },
    ],
    [
      `PUT ${one}`,
      {
        200: { body: { enabled: false }, reply: changed },
        400: { body: { failure_threshold: -1 }, code: "PLP0015" },
        404: { body },
      },
    ],
    [`GET ${all}`, { 200: { reply: [changed] }, 404: {} }],
    [`GET ${one}`, { 200: { reply: changed }, 404: {} }],
    [`DELETE ${one}`, { 200: { reply: null }, 404: {} }],
  ];
}

const SYNCHRONIZATION: Row[] = [
  [
    `POST ${REPO}actions/sync/`,
    {
      202: {
        body: { override_config: { verify_checksum: false, verify_size: false } },
        task: { tags: ["action:sync"], result: SYNCED },
      },
      404: { body: {} },
    },
  ],
  [
    `POST ${REPO}actions/download/`,
    {
      202: { body: { verify_all_units: false }, task: { tags: ["action:download_repo"], result: null } },
      404: { body: {} },
    },
  ],
  ...scheduleRows(`${THE_IMPORTER}schedules/sync/`, {
    task: "pulp.server.tasks.repository.sync_with_auto_publish",
    args: ["zoo"],
    resource: "pulp:importer:zoo:iso_importer",
  }),
  [
    `GET ${REPO}history/sync/`,
    { 200: { query: `limit=1&sort=ascending&end_date=${LATER}`, reply: [SYNCED] }, 404: {} },
  ],
];

const PUBLICATION: Row[] = [
  [
    `POST ${REPO}actions/publish/`,
    {
      202: {
        body: { id: "iso_distributor", override_config: {} },
        task: { tags: ["action:publish"], result: PUBLISHED },
      },
      404: { body: { id: "iso_distributor" } },
    },
  ],
  ...scheduleRows(`${THE_DISTRIBUTOR}schedules/publish/`, {
    task: "pulp.server.tasks.repository.publish",
    args: ["zoo", "iso_distributor"],
    resource: "pulp:distributor:zoo:iso_distributor",
  }),
  [
    `GET ${REPO}history/publish/<distributor_id>/`,
    { 200: { query: "start_date=2020-01-01", reply: [PUBLISHED] }, 404: {} },
  ],
];

const SUMMARY = {
  accepted: 0,
  finished: 1,
  running: 0,
  canceled: 0,
  waiting: 0,
  skipped: 0,
  suspended: 0,
  error: 0,
  total: 1,
};

const TASKS: Row[] = [
  // These two make a task in a group, and one outside it, which the other rows are about.
  [
    `POST ${REPO}actions/publish/`,
    {
      202: {
        body: { id: "iso_distributor" },
        query: "group_id=night",
        task: { tags: ["action:publish"], result: PUBLISHED },
      },
    },
  ],
  [
    `DELETE ${THE_IMPORTER}`,
    { 202: { task: { tags: ["action:delete_importer", IMPORTER_TAG], result: null } } },
  ],
  ["GET tasks/<task_id>/", { 200: { reply: { ...TASK, result: null, queue: TEXT } }, 404: {} }],
  ["DELETE tasks/<task_id>/", { 200: { reply: null }, 404: {} }],
  ["GET tasks/", { 200: { query: "tag=pulp:repository:zoo", reply: [TASK] } }],
  [
    "POST tasks/search/",
    { 200: { body: { criteria: { filters: { tags: "pulp:action:publish" } } }, reply: [TASK] } },
  ],
  ["GET tasks/search/", { 200: { query: "field=id&field=task_type&limit=20", reply: [TASK, TASK] } }],
  ["DELETE task_groups/<group_id>/", { 200: { reply: null }, 404: {} }],
  ["GET task_groups/<group_id>/state_summary/", { 200: { reply: SUMMARY }, 404: {} }],
  ["DELETE tasks/", { 204: { query: "state=finished&state=skipped" }, 403: { code: "PLP1012" } }],
];

test.each(Object.entries({ CONFIGURATION, RETRIEVAL, SYNCHRONIZATION, PUBLICATION, TASKS }))(
  "the reference's calls for %s answer as it says",
  async (_section, rows) => {
    const [api, feed] = await Promise.all([startApi(), heldFeed()]);
    const { db } = (await openQueue(api.pubhouse)).home;
    feed.release();
    await api.create("zoo", "iso", { feed: feed.url });
    const names: Record<string, string> = {
      repo_id: "zoo",
      importer_id: "iso_importer",
      distributor_id: "iso_distributor",
      group_id: "night",
    };
    for (const [call, outcomes] of rows) {
      const [method = "", template = ""] = call.split(" ");
      const cases = Object.entries(outcomes).map(([status, given]) => ({ status: Number(status), ...given }));
      for (const { status, ...given } of cases.reverse()) {
        const absentees =
          status === 404 ? [...template.matchAll(/<(\w+)>/g)].map((match) => match[1]) : [undefined];
        for (const absent of absentees) {
          const path = template.replace(/<(\w+)>/g, (_all, name) =>
            name === absent ? "absent" : `${names[name]}`,
          );
          const mend = given.broken ? await refuseWrites(db, `insert on ${given.broken}`) : undefined;
          Object.assign(names, await check(api, method, path, status, given));
          await mend?.();
        }
      }
    }
  },
);

/** Makes one call. Gives the ids of what it made, for later paths. */
async function check(api: Api, method: string, path: string, status: number, given: Case) {
  const label = `${method} ${path} ${status}`;
  const { body, headers, ...reply } = await api.send(
    method,
    given.query ? `${path}?${given.query}` : path,
    given.body,
  );
  expect(reply.status, `${label}: ${JSON.stringify(body)}`).toBe(status);
  expect(headers.get("content-type"), label).toBe(status === 204 ? null : "application/json; charset=utf-8");
  if (given.reply !== undefined) expect({ body }, label).toMatchObject({ body: given.reply });
  if (status >= 400) {
    const trace = status === 500 ? [TEXT] : null;
    const code = given.code ?? (status === 404 ? "PLP0009" : "PLP0000");
    expect(body, label).toMatchObject({
      http_status: status,
      http_request_method: method,
      _href: `${ROOT}/${path}`,
      error_message: TEXT,
      exception: trace,
      traceback: trace,
      error: { code, description: TEXT, data: {}, sub_errors: [] },
    });
    if (status === 404) expect(Object.values(body.resources), label).toContain("absent");
  }
  if (status === 201) {
    expect(headers.get("location"), label).toBe(body._href);
    expect(await api.ok("GET", body._href.slice(ROOT.length + 1)), label).toEqual(body);
    return path.includes("/schedules/") ? { schedule_id: body._id } : {};
  }
  if (!given.task) return {};
  const { task_id } = body.spawned_tasks[0];
  const _href = `${ROOT}/tasks/${task_id}/`;
  expect(body, label).toMatchObject({
    result: null,
    ...(given.reply as object),
    error: null,
    spawned_tasks: [{ task_id, _href }],
  });
  const report = await api.ended(task_id);
  expect(report, label).toMatchObject({ ...TASK, _href, result: given.task.result });
  expect(report.tags.toSorted(), label).toEqual(
    ["repository:zoo", ...given.task.tags].map((tag) => `pulp:${tag}`).sort(),
  );
  return { task_id };
}
