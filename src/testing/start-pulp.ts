import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Client } from "../clients/pulp/client.js";
import type { ClientOptions } from "../clients/pulp/options.js";
import { Logger, type LogSink } from "../task/logger.js";
import { LOOPBACK, QUICK_LOCKS } from "./loopback.js";

export interface StartPulpOptions {
  /** For the client that comes with the server. */
  readonly client?: ClientOptions;
  /** The directories below which `file:` feeds may be synced. */
  readonly feedRoots?: readonly string[];
  /** Receives the server's log. */
  readonly log?: LogSink;
}

export interface TestPulp {
  /** It is logged in as `admin`. */
  readonly client: Client;
  readonly url: string;
  /** For other clients and programs. */
  readonly auth: { readonly username: string; readonly password: string };
  /** The directory that holds all its state. */
  readonly home: string;
  /** Stops the client and the server, and deletes the home. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

/** Starts an empty pubhouse in this process, on a temporary home and a free loopback port. */
export async function startPulp(options: StartPulpOptions = {}): Promise<TestPulp> {
  const [{ ADMIN, createFirstAdmin }, { Home }, { DEFAULT_CONFIG }, { startServer }] = await Promise.all([
    import("../depot/accounts/admin.js"),
    import("../depot/home.js"),
    import("../operations/config.js"),
    import("../server/server.js"),
  ]);
  const auth = { username: ADMIN, password: randomBytes(24).toString("base64url") };
  const directory = await mkdtemp(join(tmpdir(), "pubhouse-pulp-"));
  const cleanups = [() => rm(directory, { recursive: true, force: true })];
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closed ??= cleanups.reduceRight((earlier, cleanup) => earlier.finally(cleanup), Promise.resolve());
    return closed;
  };

  try {
    const home = await Home.open(directory, "write");
    cleanups.push(() => home.close());
    await createFirstAdmin(home.db, auth.password); // A random password needs no slow hash.
    const server = await startServer({
      home,
      config: { ...DEFAULT_CONFIG, feedRoots: (options.feedRoots ?? []).map((root) => resolve(root)) },
      env: { ...process.env, PUBHOUSE_ADMIN_PASSWORD: auth.password },
      log: new Logger(options.log ?? (() => {}), "pubhouse.server"),
      ...LOOPBACK,
    });
    cleanups.push(() => server.close());
    const lock = { ...QUICK_LOCKS, ...options.client?.lock };
    const client = new Client(server.url, { auth, ...options.client, lock });
    cleanups.push(() => client.close());
    return { client, url: server.url, auth, home: directory, close, [Symbol.asyncDispose]: close };
  } catch (error) {
    await close();
    throw error;
  }
}
