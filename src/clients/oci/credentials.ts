import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod";
import { AuthFile, type Login } from "../../formats/oci/auth-file.js";
import { decodeText } from "../../formats/text/decode.js";
import { systemCode, unreadable } from "../../task/errors.js";
import type { Environment, Task } from "../../task/task.js";
import { remember } from "./remember.js";

export type RegistryTask = Pick<Task, "env" | "log" | "signal">;

export interface FoundLogin extends Login {
  /** The file, variable or program that gave it. */
  readonly place: string;
}

const HELPER_TIMEOUT = 60_000;
const helperReply = z.object({ Username: z.string(), Secret: z.string() });

/** The logins for one host. Nothing is read until the registry asks for one. */
export class Credentials {
  private readonly files = new Map<string, Promise<AuthFile | undefined>>();
  private readonly fromHelpers = new Map<string, Promise<FoundLogin | undefined>>();

  constructor(
    private readonly task: RegistryTask,
    private readonly host: string,
    private readonly authFile: string | undefined,
  ) {}

  async loginFor(name: string): Promise<FoundLogin | undefined> {
    for await (const file of this.authFiles()) {
      const helper = file.helperFor(this.host);
      const written = file.loginFor(this.host, name);
      const login =
        (await this.askHelper(helper)) ??
        (written && { ...written, place: file.place }) ??
        (await this.askHelper(helper ? undefined : file.store));
      if (login) return login;
    }
    return undefined;
  }

  private async *authFiles(): AsyncGenerator<AuthFile> {
    const { env } = this.task;
    if (env.DOCKER_AUTH_CONFIG) yield new AuthFile(env.DOCKER_AUTH_CONFIG, "DOCKER_AUTH_CONFIG");
    const named = this.authFile ?? env.REGISTRY_AUTH_FILE;
    for (const path of named ? [named] : usualAuthFiles(env)) {
      const file = await remember(this.files, path, () => this.read(path));
      if (file) yield file;
    }
  }

  private async read(path: string): Promise<AuthFile | undefined> {
    try {
      return new AuthFile(decodeText(await readFile(path), path), path);
    } catch (error) {
      const isAbsent = ["ENOENT", "ENOTDIR"].includes(systemCode(error) ?? "");
      if (isAbsent && path !== this.authFile) return undefined;
      throw unreadable(path, error);
    }
  }

  private async askHelper(helper: string | undefined): Promise<FoundLogin | undefined> {
    if (helper === undefined) return undefined;
    return remember(this.fromHelpers, helper, () => this.runHelper(`docker-credential-${helper}`));
  }

  // A helper that fails gets only a warning: a public image needs no login, and a private one says so itself.
  private async runHelper(program: string): Promise<FoundLogin | undefined> {
    const { env, log, signal } = this.task;
    const giveUp = (reason: string): undefined =>
      void log.warning(`${program} gave no login for ${this.host}: ${reason}.`);
    if (/[/\\]/.test(program)) return giveUp("a helper's name may hold no slash");
    const { error, stdout } = await new Promise<{ error: Error | null; stdout: string }>((done) => {
      const options = { env, signal, timeout: HELPER_TIMEOUT };
      execFile(program, ["get"], options, (error, stdout) => done({ error, stdout }))
        .stdin?.on("error", () => {})
        .end(this.host === "docker.io" ? "https://index.docker.io/v1/" : this.host);
    });
    signal.throwIfAborted();
    if (systemCode(error) === "ENOENT") return giveUp("it is not on the PATH");
    if (error) return /credentials not found/i.test(stdout) ? undefined : giveUp("it failed");
    try {
      const { Username: username, Secret: secret } = helperReply.parse(JSON.parse(stdout));
      if (username === "<token>") return { username, password: "", identityToken: secret, place: program };
      return secret ? { username, password: secret, place: program } : undefined;
    } catch {
      return giveUp("its answer is not the JSON of a login");
    }
  }
}

export function usualAuthFiles({
  HOME,
  XDG_RUNTIME_DIR,
  XDG_CONFIG_HOME,
  DOCKER_CONFIG,
}: Environment): string[] {
  const under = (directory: string | undefined, path: string): string | undefined =>
    directory ? join(directory, path) : undefined;
  return [
    under(XDG_RUNTIME_DIR, "containers/auth.json"),
    under(XDG_CONFIG_HOME || under(HOME, ".config"), "containers/auth.json"),
    under(DOCKER_CONFIG || under(HOME, ".docker"), "config.json"),
    under(HOME, ".dockercfg"),
  ].filter((path) => path !== undefined);
}
