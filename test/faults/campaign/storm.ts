import { readFileSync, writeFileSync } from "node:fs";
import { request as forward } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { tempDir } from "../../support/files.js";
import { listen } from "../../support/loopback.js";
import type { Pubhouse } from "../../support/pubhouse.js";
import type { dice } from "../../support/seed.js";

const OF_THE_NETWORK = ["refused", "time-out", "5xx", "lost-reply", "killed-in-request"] as const;
const OF_THE_DISK = ["full-disk", "kill"] as const;

/** It begins at that request or write, and lasts for `length` of them. */
export interface Mishap {
  kind: (typeof OF_THE_NETWORK | typeof OF_THE_DISK)[number];
  at: number;
  length: number;
}

/** How many of each a command makes when all goes well. */
export interface Extent {
  requests: number;
  writes: number;
}

const isOfDisk = ({ kind }: Pick<Mishap, "kind">) => OF_THE_DISK.some((one) => one === kind);

/** A later mishap falls soon after an earlier one, where the command is recovering from that. */
export function drawMishaps({ below, pick }: ReturnType<typeof dice>, extent: Extent): Mishap[] {
  const mishaps: Mishap[] = [];
  for (let left = 1 + below(3); left > 0; left--) {
    const kind = pick([...OF_THE_NETWORK, ...OF_THE_DISK]);
    const earlier = mishaps.findLast((one) => isOfDisk(one) === isOfDisk({ kind }));
    const span = isOfDisk({ kind }) ? extent.writes : extent.requests;
    // The commit comes late.
    const at = earlier ? earlier.at + 1 + below(25) : 1 + Math.max(below(span), below(span));
    mishaps.push({
      kind,
      at,
      length: kind === "time-out" || kind.startsWith("kill") ? 1 : pick([1, 2, 6, 6, 12, 1e6]),
    });
  }
  return mishaps;
}

/** Stands between a command and its services and disk. */
export class Storm {
  /** The kinds of mishap that have really struck. */
  readonly struck: string[] = [];
  private readonly dir = tempDir();
  private readonly refusals = join(this.dir, "refusals");
  private mishaps: Mishap[] = [];
  private requests = 0;
  private kill = () => {};
  private readonly underWay = new Set<Promise<unknown>>();

  /** Gives the origin of a proxy. */
  before(server: string) {
    return listen(async (request, response) => {
      const body = await buffer(request).catch(() => undefined);
      if (!body) return;
      const number = ++this.requests;
      const kind = this.mishaps.find(({ at, length }) => number >= at && number < at + length)?.kind;
      if (kind) this.struck.push(kind);
      if (kind === "time-out") return;
      if (kind === "5xx") return void response.writeHead([500, 502, 503, 504][number % 4]).end();
      if (kind === "refused") {
        writeFileSync(this.refusals, `${request.socket.localPort}`);
        return void request.socket.resetAndDestroy();
      }
      const { method, headers } = request;
      const passed = new Promise((done) => {
        const own = forward(server + request.url, { method, headers, agent: false }, (answer) => {
          if (kind === "killed-in-request") this.kill();
          if (kind) response.destroy();
          else answer.pipe(response.writeHead(answer.statusCode ?? 500, answer.headers));
          done(answer.resume());
        });
        own.on("error", () => done(response.destroy())).end(body);
      });
      this.underWay.add(passed);
      await passed;
      this.underWay.delete(passed);
    });
  }

  /** Runs a command as a process, through these mishaps. */
  async run(pubhouse: Pubhouse, argv: string[], mishaps: Mishap[]) {
    const tally = { file: join(this.dir, "writes"), always: mishaps.length === 0 };
    for (const file of [this.refusals, tally.file]) writeFileSync(file, "");
    const disk = mishaps.filter(isOfDisk);
    Object.assign(this, { mishaps: mishaps.filter((one) => !isOfDisk(one)), requests: 0 });
    const preload = pathToFileURL(join(import.meta.dirname, "mishaps.js"));
    Object.assign(pubhouse.env, {
      NODE_OPTIONS: `--import=${preload}`,
      MISHAPS: JSON.stringify({ disk, refusals: this.refusals, tally }),
    });
    const { child, ended } = pubhouse.spawn(...argv);
    this.kill = () => child.kill("SIGKILL");
    const outcome = await ended;
    await Promise.all(this.underWay);
    this.mishaps = [];
    const writes = Number(readFileSync(tally.file, "utf8"));
    this.struck.push(...disk.filter(({ at }) => at <= writes).map(({ kind }) => kind));
    return { ...outcome, extent: { requests: this.requests, writes } };
  }
}
