import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import type { JsonObject } from "../../../formats/json.js";
import { InputError, messageOf } from "../../../task/errors.js";
import type { Abortable, PulpConnection } from "../connection.js";
import type { Session } from "../session.js";
import { readNotes, updateNotes } from "./notes.js";

/** In milliseconds. All who lock one repository should agree on `activationDelay`. */
export interface LockSettings {
  /** How long a claim waits for the claims that were made just before it to arrive. */
  readonly activationDelay: number;
  readonly pollInterval: number;
  /** How long a lock lasts if it is never released. */
  readonly duration: number;
  readonly minDuration: number;
  readonly maxDuration: number;
}

export interface LockOptions extends Abortable {
  /** In milliseconds. It is brought within the client's `minDuration` and `maxDuration`. */
  readonly duration?: number;
}

export interface RepositoryLock {
  /** From then on, others may take the lock. */
  readonly expires: Date;
  release(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

export const DEFAULT_LOCK: LockSettings = {
  activationDelay: 10_000,
  pollInterval: 10_000,
  duration: 1_800_000,
  minDuration: 300_000,
  maxDuration: 216_000_000,
};

const PREFIX = "pulplib-lock-claim-";
const WITHDRAWAL_MS = 5000;

/** Times are in epoch seconds, as pubtools-pulplib writes them. */
const claimSchema = z.object({ context: z.unknown(), created: z.number(), expires: z.number() });
type Claim = z.output<typeof claimSchema> & { readonly note: string };

const now = (): number => Date.now() / 1000;

/** The oldest claim that has not expired holds the lock. The server knows nothing of this. */
export async function acquireLock(
  { connection, lock: settings }: Session,
  repository: string,
  context: string,
  options: LockOptions,
): Promise<RepositoryLock> {
  const { duration = settings.duration } = options;
  if (!(duration > 0)) throw new InputError({ message: "The duration of a lock must be above 0." });
  const lifetime = Math.min(Math.max(duration, settings.minDuration), settings.maxDuration) / 1000;
  const signal = connection.until(options.signal);
  const pause = (ms: number): Promise<void> =>
    sleep(ms, undefined, { signal }).catch(() => signal.throwIfAborted());
  const id = randomBytes(4).toString("hex");
  const note = PREFIX + id;
  const validFrom = (created: number): number => created + settings.activationDelay / 1000;
  const claim = async (created: number): Promise<number> => {
    const expires = Math.max(now(), validFrom(created)) + lifetime;
    const text = JSON.stringify({ id, context, created, valid_from: validFrom(created), expires });
    await updateNotes(connection, repository, { [note]: text }, { signal });
    return expires;
  };
  const withdraw = (signal?: AbortSignal): Promise<void> =>
    updateNotes(connection, repository, { [note]: null }, { signal });

  /** When the lock expires, or undefined if the claim lost its place and must be made anew. */
  async function queue(): Promise<number | undefined> {
    const created = now();
    const expires = await claim(created);
    // A later claim may already have won, not having seen this one.
    const arrivedLate = now() > validFrom(created);
    await pause(Math.max(0, (validFrom(created) - now()) * 1000));
    for (let looks = 0; ; looks++) {
      const claims = await liveClaims(connection, repository, signal);
      const [first] = claims;
      if (!claims.some((one) => one.note === note)) return undefined;
      if (arrivedLate && looks === 0 && claims.at(-1)?.note !== note) return undefined;
      // Waiting used up some of the claim's time, which the holder gets back.
      if (first?.note === note) return looks === 0 ? expires : claim(created);
      if (looks === 0) connection.log?.info(`Waiting for the lock on ${repository}: ${first?.context}`);
      await pause(settings.pollInterval);
    }
  }

  try {
    let expires = await queue();
    while (expires === undefined) expires = await queue();
    const release = (): Promise<void> => withdraw();
    return { expires: new Date(expires * 1000), release, [Symbol.asyncDispose]: release };
  } catch (error) {
    await withdraw(AbortSignal.timeout(WITHDRAWAL_MS)).catch((failure) =>
      connection.log?.warning(`A claim may stay on ${repository} until it expires. ${messageOf(failure)}`),
    );
    throw error;
  }
}

/** Oldest first. Expired claims are deleted on the way. */
async function liveClaims(
  connection: PulpConnection,
  repository: string,
  signal: AbortSignal,
): Promise<Claim[]> {
  const claims = claimsIn(await readNotes(connection, repository, { signal }));
  const expired = claims.filter(({ expires }) => expires <= now());
  if (expired.length > 0) {
    await updateNotes(connection, repository, Object.fromEntries(expired.map(({ note }) => [note, null])), {
      signal,
    });
  }
  return claims
    .filter((one) => !expired.includes(one))
    .sort((a, b) => a.created - b.created || (a.note < b.note ? -1 : 1));
}

function claimsIn(notes: JsonObject): Claim[] {
  return Object.entries(notes).flatMap(([note, text]) => {
    try {
      return note.startsWith(PREFIX) ? [{ ...claimSchema.parse(JSON.parse(String(text))), note }] : [];
    } catch {
      return []; // It has no end, so honouring it would block the repository for good.
    }
  });
}
