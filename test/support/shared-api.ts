import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { main } from "../../src/cli/main.js";
import { ADMIN_PASSWORD, Api } from "./api.js";
import { databaseEnv } from "./postgres.js";

/** Serves one home for all the tests of a file, which reach it over HTTP only. Call it at the top level. */
export async function startSharedApi() {
  const cwd = mkdtempSync(join(tmpdir(), "pubhouse-test-"));
  const env = { PUBHOUSE_HOME: join(cwd, "home"), PUBHOUSE_ADMIN_PASSWORD: ADMIN_PASSWORD, ...databaseEnv() };
  const stop = new AbortController();
  let log = "";
  const url = await new Promise<string>((ready, fail) => {
    const ended = main(["serve", "--port", "0", "--json"], {
      cwd,
      env,
      signal: stop.signal,
      stdout: { write: (text) => ready(JSON.parse(String(text)).url) },
      stderr: {
        write(text) {
          log += text;
        },
      },
    });
    ended.then(() => fail(new Error(log)), fail);
    afterAll(async () => {
      stop.abort();
      await ended;
      rmSync(cwd, { recursive: true, force: true });
    });
  });
  return new Api(url, undefined as never);
}
