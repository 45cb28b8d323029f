import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { MANIFEST_TYPES } from "../../../src/formats/oci/manifest.js";
import { tempDir, writeTree } from "../../support/files.js";
import { run } from "./programs.js";

const PROGRAM = existsSync("/etc/fedora-release") ? "registry" : "docker-registry";

/** Runs Debian's docker-registry on loopback until the test ends. With `auth`, the login is user:secret. */
export async function startDistribution({ auth = false, deletes = true } = {}) {
  const dir = tempDir();
  const config = {
    version: "0.1",
    log: { level: "info", accesslog: { disabled: true } },
    storage: { filesystem: { rootdirectory: join(dir, "data") }, delete: { enabled: deletes } },
    http: { addr: "127.0.0.1:0", secret: "test" },
    compatibility: { schema1: { enabled: true } },
    ...(auth && { auth: { htpasswd: { realm: "test", path: join(dir, "htpasswd") } } }),
  };
  const htpasswd = auth ? await run(["htpasswd", "-nbB", "-C", "4", "user", "secret"]) : "";
  writeTree({ "config.yml": JSON.stringify(config), htpasswd }, dir);

  const child = spawn(PROGRAM, ["serve", join(dir, "config.yml")], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const ended = new Promise((done) => child.on("close", done));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await ended;
  });
  const host = await new Promise<string>((ready, fail) => {
    let log = "";
    const look = (text: string) => {
      log += text;
      const address = /listening on (127\.0\.0\.1:\d+)\D/.exec(log)?.[1];
      if (!address) return;
      child.stderr.off("data", look).resume();
      ready(address);
    };
    child.on("error", fail).stderr.setEncoding("utf8").on("data", look);
    void ended.then(() => fail(new Error(`docker-registry ended early:\n${log}`)));
  });

  const login = btoa("user:secret");
  writeTree({ "auth.json": JSON.stringify({ auths: auth ? { [host]: { auth: login } } : {} }) }, dir);
  const url = `http://${host}`;
  const get = (path: string, accept = "*/*") =>
    fetch(`${url}/v2/${path}`, { headers: { accept, authorization: `Basic ${login}` } });
  return {
    host,
    url,
    /** For `REGISTRY_AUTH_FILE`, which skopeo reads too. */
    authFile: join(dir, "auth.json"),
    /** Digests by tag. A tag that is listed but leads nowhere has null. */
    async tags(repository: string) {
      const { tags } = (await (await get(`${repository}/tags/list`)).json()) as { tags?: string[] | null };
      const digests: Record<string, string | null> = {};
      for (const tag of tags ?? []) {
        const response = await get(`${repository}/manifests/${tag}`, MANIFEST_TYPES.join(","));
        await response.arrayBuffer();
        digests[tag] = response.headers.get("docker-content-digest");
      }
      return digests;
    },
  };
}
