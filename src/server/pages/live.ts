import { setTimeout as sleep } from "node:timers/promises";
import { type Page, regionsOf } from "../../web/hub/frame.js";
import type { ServerEvent } from "../event-streams.js";

export interface LivePage {
  render(): Promise<Page>;
  /** For a page that is costly to render: a text that changes whenever it does. */
  stamp?(): Promise<string>;
  isLoggedIn(): Promise<boolean>;
}

const LOOK_EVERY_MS = { stamped: 250, others: 1000 };

/** The regions of a page, each time that they differ from those which the browser has. */
export async function* pageEvents(
  page: LivePage,
  shown: string,
  signal: AbortSignal,
): AsyncGenerator<ServerEvent> {
  let stamp: string | undefined;
  while (await page.isLoggedIn()) {
    const start = Date.now();
    const now = await page.stamp?.();
    if (now === undefined || now !== stamp) {
      const [had, regions] = [shown.split("-"), regionsOf(await page.render())];
      const changed = regions.filter(({ mark }, at) => mark !== had[at]);
      for (const { id, html } of changed) yield { event: "region", data: { id, html } };
      shown = regions.map(({ mark }) => mark).join("-");
      if (changed.length > 0) yield { event: "shown", data: shown };
    }
    stamp = now;
    // However large the page, one browser gets a fifth of the server's time at most.
    await sleep(
      Math.max(LOOK_EVERY_MS[page.stamp ? "stamped" : "others"], 4 * (Date.now() - start)),
      undefined,
      { signal },
    );
  }
  yield { event: "logged-out", data: true };
}
