import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../test/support/free-port.js";

/** Serves `root` on loopback while `body` runs. nginx keeps all its own files in `dir`. */
export async function withNginx(dir, root, body) {
  const address = `127.0.0.1:${await freePort()}`;
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (use) => `${use}_temp_path nginx-temp;`,
  );
  const config = join(dir, "nginx.conf");
  writeFileSync(
    config,
    `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; sendfile on; ${temporary.join(" ")}
      server { listen ${address}; root ${JSON.stringify(root)}; }
    }`,
  );
  const nginx = spawn("/usr/sbin/nginx", ["-p", dir, "-c", config, "-e", "nginx.log"], { stdio: "inherit" });
  const ended = once(nginx, "close");
  try {
    const url = `http://${address}/`;
    while (!(await fetch(`${url}nothing`, { method: "HEAD" }).catch(() => false))) {
      if (await Promise.race([ended, sleep(50)])) throw new Error("nginx did not start.");
    }
    return await body(url);
  } finally {
    nginx.kill();
    await ended;
  }
}
