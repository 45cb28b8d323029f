import * as z from "zod";
import { releaseSchema, releaseSummarySchema } from "../../formats/hub/answers.js";
import { listHubReleases, readHubReleaseFile, showHubRelease } from "../../operations/hub/releases.js";
import { type HubRoute, pageSize, route } from "./route.js";

export const RELEASE_ROUTES: readonly HubRoute[] = [
  route({
    name: "listReleases",
    method: "GET",
    path: "/releases",
    summary: "Releases, newest first.",
    query: z.strictObject({
      target: z.string().optional(),
      before: z.string().optional().describe("The id of the last release of the page before."),
      limit: pageSize(50),
    }),
    answer: z.array(releaseSummarySchema),
    handle: ({ hub, actor, query }) => listHubReleases(hub, actor, query),
  }),
  route({
    name: "getRelease",
    method: "GET",
    path: "/releases/{id}",
    summary: "One release, with its plan, its log and the names of its files.",
    answer: releaseSchema,
    handle: ({ hub, actor, param }) => showHubRelease(hub, actor, param("id")),
  }),
  route({
    name: "getReleaseFile",
    method: "GET",
    path: "/releases/{id}/files/{name}",
    summary: "A file that was collected with a release.",
    answer: "bytes",
    handle: ({ hub, actor, param }) => readHubReleaseFile(hub, actor, param("id"), param("name")),
  }),
];
