import { once } from "node:events";
import { rm, writeFile } from "node:fs/promises";
import { isIP } from "node:net";
import { join } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { userPath } from "../../operations/user-path.js";
import type { TlsFiles } from "../../server/access/tls.js";
import { PubhouseError } from "../../task/errors.js";
import { Logger } from "../../task/logger.js";
import { DEFAULT_SERVER } from "../defaults.js";
import { list, pathValue, repeatable } from "../flag-values.js";
import { example } from "../flags.js";
import type { Act, Invocation } from "../invocation.js";
import { between, concurrencyOption, portValue } from "../service-flags.js";
import type { Terminal } from "../terminal.js";

interface ServeFlags {
  readonly host: string;
  readonly port: number;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsClientCa?: string[];
  readonly trustProxy?: string[];
  readonly pubtools?: boolean;
  readonly accessLog?: boolean;
  readonly worker: boolean;
  readonly concurrency?: number;
  readonly stopDelay: number;
}

function proxies(value: string, earlier: string[] = []): string[] {
  const isRange = (text: string): boolean => {
    const [, address = "", bits = "1"] = /^([^/%]+)(?:\/([1-9]\d*))?$/.exec(text) ?? [];
    return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
  };
  if (list(value).length > 0 && list(value).every(isRange)) return list(value, earlier);
  throw new InvalidArgumentError("Write an IP address or a range, such as 10.0.0.0/24.");
}

function tlsFilesOf(
  { tlsCert, tlsKey, tlsClientCa }: ServeFlags,
  { cwd, env }: Terminal,
): TlsFiles | undefined {
  if (!tlsCert && !tlsKey && !tlsClientCa) return undefined;
  if (!tlsCert || !tlsKey) throw new PubhouseError("usage", "TLS needs both --tls-cert and --tls-key.");
  const find = (path: string): string => userPath(path, cwd, env);
  return { cert: find(tlsCert), key: find(tlsKey), clientCas: tlsClientCa?.map(find) };
}

/** Never through the log, which may be collected and kept. */
async function showAdminPassword({ reporter }: Invocation, password: string, home: string): Promise<void> {
  const replace = "To replace it, start with PUBHOUSE_ADMIN_PASSWORD set.";
  if (!reporter.isJson)
    return reporter.print([
      { text: `The password of admin is ${password}`, colour: "bold" },
      `It is shown only this once. ${replace}`,
    ]);
  const file = join(home, "admin-password");
  // A file that is already there would keep its mode.
  await rm(file, { force: true });
  await writeFile(file, `${password}\n`, { mode: 0o600, flag: "wx" });
  reporter.print([`The password of admin is in ${file}. Read it, and delete the file. ${replace}`]);
}

export function addServe(program: Command, act: Act): void {
  program
    .command("serve")
    .description("serve the published repositories and the Pulp API")
    .option("--host <address>", "the address to listen on", DEFAULT_SERVER.host)
    .option("--port <number>", "the port; 0 takes any free one", portValue, DEFAULT_SERVER.port)
    .option("--tls-cert <file>", "speak HTTPS, with this certificate and its chain (PEM)", pathValue)
    .option("--tls-key <file>", "the certificate's private key (PEM)", pathValue)
    .option(
      "--tls-client-ca <file>",
      "an authority whose client certificates name a user; repeatable",
      (file, earlier?: string[]) => repeatable(pathValue(file), earlier),
    )
    .option(
      "--trust-proxy <address>",
      "a reverse proxy whose X-Forwarded- headers count; repeatable",
      proxies,
    )
    .option("--pubtools", "create the repositories that the pubtools-pulp commands expect")
    .option("--access-log", "log each request, without its query")
    .option("--no-worker", "leave tasks, jobs and schedules to `pubhouse worker`")
    .addOption(concurrencyOption())
    .option(
      "--stop-delay <seconds>",
      "on SIGTERM, fail /readyz but go on serving for this long",
      between(0, 3600),
      0,
    )
    .addHelpText(
      "after",
      example("serve", "serve --host 0.0.0.0 --port 8443 --tls-cert cert.pem --tls-key key.pem"),
    )
    .action(
      act<ServeFlags>(async (run, flags) => {
        if (!flags.worker && flags.concurrency)
          throw new PubhouseError(
            "usage",
            "With --no-worker nothing runs here. Give --concurrency to `pubhouse worker`.",
          );
        const tls = tlsFilesOf(flags, run.terminal);
        const { withHome } = await import("../../operations/run-task.js");
        const { startServer } = await import("../../server/server.js");
        const { signal } = run.terminal;
        await withHome(run.options, "write", async ({ home, config, env }) => {
          if (flags.pubtools) {
            const { createMissing, PUBTOOLS_REPOSITORIES } = await import(
              "../../depot/pubtools-repositories.js"
            );
            await createMissing(home.db, PUBTOOLS_REPOSITORIES);
          }
          const log = new Logger(run.reporter.log, "pubhouse.server");
          const server = await startServer({
            home,
            config,
            env,
            host: flags.host,
            port: flags.port,
            tls,
            trustedProxies: flags.trustProxy,
            log,
            accessLog: flags.accessLog ? "info" : run.flags.debug ? "debug" : undefined,
            concurrency: flags.worker ? flags.concurrency : 0,
          });
          try {
            if (server.adminPassword !== undefined)
              await showAdminPassword(run, server.adminPassword, home.path);
            run.announce({ url: server.url, home: home.path }, `Serving ${home.path} at ${server.url}/`);
            if (!signal.aborted) await once(signal, "abort");
            log.info("Stopping, once running jobs and requests have ended", { type: "stopping" });
          } finally {
            await server.close(flags.stopDelay * 1000);
          }
        });
      }),
    );
}
