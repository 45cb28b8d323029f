import { type Repetition, repeat } from "../../../depot/queue/repeat.js";
import type { Workplace } from "../run-job.js";
import type { WebhookSender } from "./sender.js";

const LOOK_EVERY_MS = 500;

/** Each has a loop of its own, so that a slow receiver delays no other. */
export function startWebhooks(place: Workplace): Repetition[] {
  const since = Date.now();
  return (place.config.webhooks ?? []).map((webhook, at) => {
    const name = `Webhook ${at + 1} (${new URL(webhook.url).origin})`;
    const stopping = new AbortController();
    let sender: WebhookSender | undefined;
    const loop = repeat(name, LOOK_EVERY_MS, place.log, async () => {
      sender ??= new (await import("./sender.js")).WebhookSender(place, webhook, name, since);
      await sender.sendDue(stopping.signal);
    });
    return {
      async stop() {
        stopping.abort();
        await loop.stop();
        await sender?.close();
      },
    };
  });
}
