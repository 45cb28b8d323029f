import { listImageTags, summarizeImages } from "../../depot/images/served.js";
import { jobRequestSchema } from "../../formats/hub/job.js";
import { readActivity } from "../../operations/hub/activity.js";
import { readAudit } from "../../operations/hub/audit.js";
import {
  countOf,
  searchUnits,
  UNITS_PER_PAGE,
  visibleRepositories,
  visibleRepository,
} from "../../operations/hub/content.js";
import type { Hub } from "../../operations/hub/hub.js";
import { readStory, type Subject, stampOfStory } from "../../operations/hub/release-story.js";
import { listHubReleases, readHubReleaseFile } from "../../operations/hub/releases.js";
import type { Actor } from "../../operations/hub/rights.js";
import { PubhouseError } from "../../task/errors.js";
import {
  imagePage,
  imagesPage,
  repositoriesPage,
  repositoryPage,
  UNIT_KINDS,
} from "../../web/hub/content-pages.js";
import type { Page, Viewer } from "../../web/hub/frame.js";
import { auditPage, ROWS_PER_PAGE, releasesPage, tasksPage } from "../../web/hub/list-pages.js";
import { releasePage } from "../../web/hub/release-page.js";

/** A request of somebody who is logged in. */
export interface Visit {
  readonly hub: Hub;
  readonly actor: Actor;
  readonly viewer: Viewer;
  /** The server's URL, for commands that the page shows. */
  readonly base: string;
  readonly id: string;
  readonly name: string;
  /** The query, or a form's fields. */
  readonly fields: URLSearchParams;
}

export interface PageRoute {
  render(visit: Visit): Promise<Page>;
  stamp?(visit: Visit): Promise<string>;
  readonly isLive?: boolean;
}

const MAX_SEARCH_LENGTH = 200;

const wholeNumber = (text: string | null): number | undefined =>
  /^\d{1,15}$/.test(text ?? "") ? Number(text) : undefined;

function storyRoute(title: (id: string) => string, subject: (id: string) => Subject): PageRoute {
  return {
    isLive: true,
    stamp: ({ hub, actor, id }) => stampOfStory(hub, actor, subject(id)),
    render: async ({ hub, actor, viewer, id, fields }) =>
      releasePage(viewer, title(id), await readStory(hub, actor, subject(id)), fields.has("all")),
  };
}

/** By their paths under `/hub/`, as are the files and actions. */
export const PAGES: Readonly<Record<string, PageRoute>> = {
  releases: {
    isLive: true,
    async render({ hub, actor, viewer, fields }) {
      const releases = await listHubReleases(hub, actor, {
        before: fields.get("before") ?? undefined,
        limit: ROWS_PER_PAGE,
      });
      return releasesPage(viewer, releases, await hub.jobs(actor, { isOpen: true, limit: 200 }));
    },
  },
  "releases/:id": storyRoute(
    (id) => `Release ${id}`,
    (release) => ({ release }),
  ),
  "jobs/:id": storyRoute(
    (id) => id.replace(/^job-/, "Job "),
    (job) => ({ job }),
  ),
  repositories: {
    render: async ({ hub, actor, viewer }) => repositoriesPage(viewer, await visibleRepositories(hub, actor)),
  },
  "repositories/:id": {
    async render({ hub, actor, viewer, base, id, fields }) {
      const repository = await visibleRepository(hub, actor, id);
      const kind =
        UNIT_KINDS.find((one) => one === fields.get("kind")) ??
        UNIT_KINDS.find((one) => countOf(repository, one) > 0) ??
        "packages";
      const search = {
        kind,
        text: (fields.get("q") ?? "").trim().slice(0, MAX_SEARCH_LENGTH),
        skip: wholeNumber(fields.get("skip")) ?? 0,
      };
      return repositoryPage(viewer, repository, base, search, await searchUnits(hub, repository, search));
    },
  },
  images: {
    render: async ({ hub, viewer, base }) => imagesPage(viewer, base, await summarizeImages(hub.home.db)),
  },
  "images/:id": {
    async render({ hub, base, id, fields }) {
      const skip = wholeNumber(fields.get("skip")) ?? 0;
      const tags = await listImageTags(hub.home.db, id, skip, UNITS_PER_PAGE + 1);
      if (tags.length === 0 && skip === 0) throw new PubhouseError("not-found", `There is no image ${id}.`);
      return imagePage(base, id, tags, skip);
    },
  },
  tasks: {
    isLive: true,
    render: async ({ hub, actor, viewer }) => tasksPage(viewer, await readActivity(hub, actor)),
  },
  audit: {
    isLive: true,
    render: async ({ hub, actor, viewer, fields }) =>
      auditPage(
        viewer,
        await readAudit(hub, actor, { before: wholeNumber(fields.get("before")), limit: ROWS_PER_PAGE }),
      ),
  },
};

export const FILES: Readonly<Record<string, (visit: Visit) => Promise<Buffer>>> = {
  "releases/:id/files/:name": ({ hub, actor, id, name }) => readHubReleaseFile(hub, actor, id, name),
  "jobs/:id/files/:name": ({ hub, actor, id, name }) => hub.file(actor, id, name),
};

/** Each gives the job whose page comes next. */
export const ACTIONS: Readonly<
  Record<string, (visit: Visit) => Promise<{ id: string; release: string | null }>>
> = {
  "jobs/:id/approve": ({ hub, actor, id, fields }) => hub.approve(actor, id, fields.get("plan") ?? ""),
  "jobs/:id/cancel": ({ hub, actor, id }) => hub.cancel(actor, id),
  "releases/:id/rollback": ({ hub, actor, id }) =>
    hub.submit(actor, jobRequestSchema.parse({ command: "rollback", release: id })),
  "releases/:id/resume": ({ hub, actor, id }) =>
    hub.submit(actor, jobRequestSchema.parse({ command: "resume", release: id })),
};
