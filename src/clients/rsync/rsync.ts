import { execFile } from "node:child_process";
import { PubhouseError, systemCode } from "../../task/errors.js";
import type { Task } from "../../task/task.js";

export interface RsyncDestination {
  /** Empty for a directory on this machine. */
  readonly host: string;
  readonly root: string;
  readonly user?: string;
  readonly port?: number;
  readonly identityFile?: string;
}

const IDLE_SECONDS = 600;

/** Sends `directory/path` to the same path under the destination's root, making the directories between. */
export function rsync(
  task: Task,
  directory: string,
  path: string,
  to: RsyncDestination,
  options: readonly string[],
): Promise<void> {
  const args = [
    ...["--recursive", "--relative", "--perms", "--chmod=D755,F644", `--timeout=${IDLE_SECONDS}`],
    ...options,
    ...(to.host ? ["--protect-args", `--rsh=${sshCommand(to)}`] : []),
    "--",
    `./${path}`,
    `${to.host ? `${to.host}:` : ""}${to.root}/`,
  ];
  const { PATH = process.env.PATH, HOME, SSH_AUTH_SOCK } = task.env;
  return new Promise((resolve, reject) => {
    const child = execFile(
      "rsync",
      args,
      { cwd: directory, env: { PATH, HOME, SSH_AUTH_SOCK }, signal: task.signal },
      (error, _stdout, stderr) => {
        if (!error) return resolve();
        const reason =
          systemCode(error) === "ENOENT" ? "It is not installed on the server." : stderr.trim().slice(-2000);
        reject(new PubhouseError("failed", `rsync to ${args.at(-1)} failed. ${reason}`, { cause: error }));
      },
    );
    // With --verbose it names every file.
    child.stdout?.removeAllListeners("data").resume();
  });
}

function sshCommand({ user, port, identityFile }: RsyncDestination): string {
  const words = [
    ...["ssh", "-o", "BatchMode=yes"],
    ...(user ? ["-l", user] : []),
    ...(port ? ["-p", String(port)] : []),
    ...(identityFile ? ["-i", identityFile] : []),
  ];
  // rsync splits the command itself, and takes a doubled quote for a quote.
  return words.map((word) => `'${word.replaceAll("'", "''")}'`).join(" ");
}
