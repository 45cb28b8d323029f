import { join } from "node:path";
import { tempDir, writeTree } from "../../support/files.js";
import { attempt, type CommandLine, lines, run } from "./programs.js";

// The sample modules are built for this platform. A repository that fails must fail the command.
const CONFIG = `[main]
module_platform_id=platform:f29
skip_if_unavailable=0
plugins=0
`;

// dnf installs only as root, which a user namespace lets anybody be.
const AS_ROOT = process.getuid?.() === 0 ? (["env"] as const) : (["unshare", "-r"] as const);

/** An empty machine that knows only the given .repo files. Its cache lasts from command to command. */
export class Dnf {
  private readonly root = tempDir();
  private readonly etc: string;

  constructor(...repoFiles: string[]) {
    const repos = Object.fromEntries(repoFiles.map((text, index) => [`repos/${index}.repo`, text]));
    this.etc = writeTree({ "dnf.conf": CONFIG, ...repos });
  }

  /** A machine with the .repo files that a server offers, unchanged. */
  static async of(server: string, ...ids: string[]) {
    return new Dnf(...(await Promise.all(ids.map((id) => servedRepoFile(server, id)))));
  }

  run(...args: string[]) {
    return run(this.command(args), { env: this.env });
  }

  attempt(...args: string[]) {
    return attempt(this.command(args), { env: this.env });
  }

  /** The names of the installed packages. */
  async installed() {
    return lines(await this.run("repoquery", "--installed", "--queryformat=%{name}\n")).filter(
      (name) => name !== "gpg-pubkey",
    );
  }

  /** Every package, advisory, group and module that dnf can see now. */
  async view() {
    await this.run("makecache", "--refresh");
    return {
      packages: lines(await this.run("repoquery", "--disable-modular-filtering")),
      advisories: lines(await this.run("updateinfo", "list", "--all")),
      groups: lines(await this.run("group", "list", "--hidden")),
      modules: lines(await this.run("module", "list")),
    };
  }

  private get env() {
    return { PATH: process.env.PATH, HOME: this.etc, LC_ALL: "C.UTF-8" };
  }

  private command(args: string[]): CommandLine {
    return [
      ...AS_ROOT,
      "dnf",
      "--quiet",
      "--assumeyes",
      "--releasever=29",
      "--forcearch=x86_64",
      `--installroot=${this.root}`,
      `--config=${join(this.etc, "dnf.conf")}`,
      `--setopt=reposdir=${join(this.etc, "repos")}`,
      ...args,
    ];
  }
}

export async function servedRepoFile(server: string, id: string) {
  const response = await fetch(`${server}/pulp/repos/${id}/${id}.repo`);
  if (!response.ok) throw new Error(`${response.url} gave ${response.status}`);
  return response.text();
}

export function repoFile(id: string, settings: Record<string, string | number>) {
  return [`[${id}]`, ...Object.entries(settings).map(([key, value]) => `${key}=${value}`), ""].join("\n");
}
