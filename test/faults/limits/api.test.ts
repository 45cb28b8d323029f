import { expect, test } from "vitest";
import { startApi } from "../../support/api.js";
import { sha256 } from "../../support/consumer.js";
import { type Limit, MIB, nested, sizesFor, text, times } from "./sizes.js";

type Call = [path: string, body: string | object, method?: string];

const PULP = "/pulp/api/v2";
const search = (criteria: object): Call => [`${PULP}/repositories/search/`, { criteria }];
const padded = (size: number) => `{}${" ".repeat(size - 2)}`;
const upload = (paths: string[]): Call => [
  "/api/hub/v1/jobs",
  {
    command: "push",
    sources: ["upload:0"],
    uploads: [{ name: "d", files: paths.map((path) => ({ path, sha256: sha256(""), size: 0 })) }],
  },
];

const OF_THE_APIS: Limit<Call>[] = [
  ["a JSON body", 32 * MIB, /32 MiB/, (size) => [`${PULP}/repositories/search/`, padded(size)]],
  ["nesting in a body", 100, /100/, (depth) => [`${PULP}/repositories/search/`, nested(depth)]],
  [
    "nesting in notes",
    80,
    /80|more than 100 deep/,
    (depth) => [`${PULP}/repositories/`, `{"id": "a", "notes": ${nested(depth)}}`],
  ],
  [
    "conditions in a filter, with the clause that joins them",
    100_000,
    /100,?000/,
    (size) => search({ filters: Object.fromEntries(times(size - 1, (at) => [`f${at}`, 1])) }),
  ],
  ["a regular expression", 32_764, /32,?764/, (size) => search({ filters: { id: { $regex: text(size) } } })],
  ["sort fields", 32, /32 /, (size) => search({ sort: times(size, (at) => [`f${at}`, 1]) })],
  ["names in fields", 1000, /1,?000/, (size) => search({ fields: times(size, (at) => `f${at}`) })],
  ["a field's name", 1000, /1,?000/, (size) => search({ filters: { [text(size)]: 1 } })],
  ["a login", 200, /200/, (size) => [`${PULP}/users/`, { login: text(size) }]],
  ["a password", 1024, /1,?024/, (size) => [`${PULP}/users/`, { login: `u${size}`, password: text(size) }]],
  [
    "a resource's path",
    1000,
    /1,?000/,
    (size) => [
      `${PULP}/permissions/actions/grant_to_user/`,
      { login: "admin", resource: `/${text(size - 2)}/`, operations: ["READ"] },
    ],
  ],
  [
    "a gateway's body",
    MIB,
    /1 MiB|too large/,
    (size) => ["/content-gateway/rest/admin/products/", padded(size), "PUT"],
  ],
  [
    "a name at the gateway",
    2000,
    /2,?000/,
    (size) => [
      "/content-gateway/rest/admin/products/",
      { name: text(size), productCode: "a", eloquaCode: "a" },
      "PUT",
    ],
  ],
  ["a job", 64 * MIB, /64 MiB/, (size) => ["/api/hub/v1/jobs", padded(size)]],
  ["another body for the hub", 64 * 1024, /64 KiB/, (size) => ["/api/hub/v1/tokens", padded(size)]],
  [
    "a job's sources",
    100,
    /100/,
    (size) => ["/api/hub/v1/jobs", { command: "push", sources: times(size, () => "a") }],
  ],
  ["the depth of an upload", 32, /32 /, (depth) => upload([times(depth, () => "a").join("/")])],
  [
    "a path in an upload",
    2048,
    /a path 2048/,
    (size) => upload([times(Math.min(size, 4096), (at) => (at % 200 === 100 ? "/" : "a")).join("")]),
  ],
  ["a name in that path", 255, /255 bytes/, (size) => upload([text(Math.min(size, 4096))])],
  [
    "a source of a job",
    4096,
    /4096/,
    (size) => ["/api/hub/v1/jobs", { command: "push", sources: [text(size)] }],
  ],
  [
    "a drop-in's arguments",
    10_000,
    /10000/,
    (size) => ["/api/hub/v1/jobs", { command: "a", args: times(size, () => "a") }],
  ],
  ["a question about checksums", MIB, /1 MiB/, (size) => ["/api/hub/v1/uploads/missing", padded(size)]],
  ["a token's name", 200, /200 characters/, (size) => ["/api/hub/v1/tokens", { name: text(size) }]],
  [
    "units in a bulk request",
    1000,
    /1,?000/,
    (size) => [
      `${PULP}/content/units/rpm/actions/merge_user_metadata/`,
      { unit_ids: times(size, () => "a"), values: {} },
    ],
  ],
  [
    "copies in a bulk request",
    1000,
    /1,?000/,
    (size) => [
      `${PULP}/repositories/a/actions/associate_many/`,
      { copies: times(size, () => ({ source_repo_id: "b", criteria: {} })) },
    ],
  ],
  ["the files of an upload", 200_000, /200,?000/, (size) => upload(times(size, (at) => `f${at}`))],
];

test.each(OF_THE_APIS)("%s: refused above %i", async (_what, limit, refusal, make) => {
  const api = await startApi();
  const send = async (size: number) => {
    const [path, body, method = "POST"] = await make(size);
    const headers = { ...api.headers, "content-type": "application/json" };
    const response = await fetch(api.url + path, {
      method,
      headers,
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    return {
      size,
      status: response.status,
      said: (await response.text()).replace(/"(_?id|\$oid)": ?"\w+"|f\d+|u\d+/g, ""),
    };
  };
  const atLimit = await send(limit);
  expect(atLimit.status >= 400 && refusal.test(atLimit.said), atLimit.said.slice(0, 300)).toBe(false);
  for (const size of sizesFor(limit)) {
    const { status, said } = await send(size);
    expect([size, [400, 413, 422].includes(status), refusal.test(said)], said.slice(0, 300)).toEqual([
      size,
      true,
      true,
    ]);
  }
});
