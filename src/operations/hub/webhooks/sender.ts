import { HttpClient } from "../../../clients/http/http-client.js";
import type { AuditEntry } from "../../../formats/hub/audit-entry.js";
import { parseWebhookSecret, webhookMessage } from "../../../formats/hub/webhook-message.js";
import { readTextFile } from "../../../sources/read-text-file.js";
import { messageOf, PubhouseError } from "../../../task/errors.js";
import type { Webhook } from "../../config-webhooks.js";
import type { Workplace } from "../run-job.js";
import { Outbox, TURN_MS, type Turn } from "./outbox.js";

const ANSWER_MS = TURN_MS / 2;
const FIRST_PAUSE_MS = 1000;
const MAX_PAUSE_MS = 10 * 60_000;
// By the event's age, so that the queue behind a dead receiver stays a day long.
const GIVE_UP_AFTER_MS = 24 * 3_600_000;
const MIN_TRIES = 3;
/** Taken as answers, so that the client does not follow them. */
const REDIRECTS = [301, 302, 303, 307, 308];

/** Posts one webhook's events in order. */
export class WebhookSender {
  private readonly outbox: Outbox;
  private readonly http: HttpClient;

  /** `name` stands for it in the log, since its URL may hold a secret. */
  constructor(
    private readonly place: Pick<Workplace, "home" | "env" | "log">,
    private readonly webhook: Webhook,
    private readonly name: string,
    since: number,
    private readonly now: () => number = Date.now,
  ) {
    this.outbox = new Outbox(place.home.db, webhook, since);
    this.http = new HttpClient({ env: place.env });
  }

  /** Returns when nothing more is due. */
  async sendDue(stopping: AbortSignal): Promise<void> {
    await this.outbox.open();
    // A worker without the secret leaves the events to the others.
    const key = await this.readKey();
    while (!stopping.aborted) {
      const turn = await this.outbox.take(this.now());
      if (!turn) return;
      const fault = await this.post(turn.entry, key, stopping);
      if (fault === undefined) await turn.finish();
      else if (stopping.aborted) await turn.retryAt(0, turn.failures);
      else await this.putOff(turn, fault);
    }
  }

  close(): Promise<void> {
    return this.http.close();
  }

  /** Gives the reason if the receiver did not take it. */
  private async post(entry: AuditEntry, key: Buffer, stopping: AbortSignal): Promise<string | undefined> {
    const cut = new AbortController();
    const abort = (): void => cut.abort();
    const timer = setTimeout(abort, ANSWER_MS);
    stopping.addEventListener("abort", abort);
    try {
      stopping.throwIfAborted();
      const message = webhookMessage(entry, key, this.now());
      const status = await this.http.request(
        {
          method: "POST",
          url: this.webhook.url,
          ...message,
          accepts: REDIRECTS,
          attempts: 1,
          signal: cut.signal,
        },
        async (response) => response.status,
      );
      return status < 300 ? undefined : `the server answered ${status}, and no redirect is followed.`;
    } catch (error) {
      return cut.signal.aborted
        ? "no answer came in time."
        : messageOf(error).replace(/^POST .* failed: /s, "");
    } finally {
      clearTimeout(timer);
      stopping.removeEventListener("abort", abort);
    }
  }

  private async putOff({ entry, failures, finish, retryAt }: Turn, fault: string): Promise<void> {
    const { log } = this.place;
    const what = `${this.name} did not take event ${entry.number} (${entry.action}): ${fault}`;
    const tries = failures + 1;
    if (tries >= MIN_TRIES && this.now() - Date.parse(entry.time) >= GIVE_UP_AFTER_MS) {
      log.error(`${what} It is given up after ${tries} tries.`);
      return finish();
    }
    const pause = Math.min(MAX_PAUSE_MS, FIRST_PAUSE_MS * 2 ** failures);
    log.warning(`${what} Trying again in ${pause / 1000} s.`);
    return retryAt(this.now() + pause, tries);
  }

  /** Read anew each time, so that a file can be replaced while the hub runs. */
  private async readKey(): Promise<Buffer> {
    const { env = "", file } = this.webhook.secret;
    const key = parseWebhookSecret(
      file === undefined ? (this.place.env[env] ?? "") : await readTextFile(file),
    );
    if (key) return key;
    const cure = "Put whsec_ there, followed by the output of `openssl rand -base64 32`.";
    throw new PubhouseError("invalid-input", `${file ?? `$${env}`} holds no usable secret. ${cure}`);
  }
}
