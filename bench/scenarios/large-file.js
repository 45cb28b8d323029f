import { createHash } from "node:crypto";
import { mkdirSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { measure, run } from "../measure.js";
import { pubhouse, withServer } from "../pubhouse.js";

const SIZES = { small: 5e7, large: 5e9 };
const CHUNK_BYTES = 10 * 2 ** 20;

const rows = [
  ["pushing a 5 GB file", "push"],
  ["the server that serves it", "serve"],
  ["the server that takes it through the Pulp API", "upload"],
  ["the command that sends it to a hub", "send"],
  ["the hub that takes and pushes it", "hub"],
].map(([work, figure]) => ({
  work: `Peak memory of ${work}`,
  unit: "MB",
  peer: "the same for 50 MB",
  ours: (r) => r.large[figure],
  theirs: (r) => r.small[figure],
  under: 200,
}));

async function measureWith(dir, size) {
  const [staging, home] = [join(dir, "staging"), join(dir, "home")];
  const file = join(staging, "bench/FILES/large.bin");
  mkdirSync(join(file, ".."), { recursive: true });
  run([
    "sh",
    "-c",
    `openssl enc -aes-128-ctr -pbkdf2 -pass pass:bench -in /dev/zero | head -c ${size} > "$0"`,
    file,
  ]);
  const [, checksum] = /= (\w+)/.exec(run(["openssl", "sha256", file]).stdout);
  /** The server's peak memory. Each way in starts from an empty home. */
  const serving = async (body) => {
    const peak = await withServer(home, async (server) => {
      await body(server);
      const hash = createHash("sha256");
      for await (const chunk of (await fetch(`${server.url}/pulp/isos/bench/large.bin`)).body)
        hash.update(chunk);
      if (hash.digest("hex") !== checksum) throw new Error("The file has not come back whole.");
      return server.peakMegabytes();
    });
    rmSync(home, { recursive: true });
    return peak;
  };

  const push = measure(...pubhouse(home, "push", staging)).megabytes;
  const serve = await serving(() => {});
  run(...pubhouse(home, "repo", "create", "bench", "--type", "file"));
  const upload = await serving(async ({ call, finish }) => {
    const { upload_id } = await call("POST", "content/uploads/");
    let offset = 0;
    for await (const chunk of (await open(file)).createReadStream({ highWaterMark: CHUNK_BYTES })) {
      await call("PUT", `content/uploads/${upload_id}/${offset}/`, chunk);
      offset += chunk.length;
    }
    await finish("repositories/bench/actions/import_upload/", {
      upload_id,
      unit_type_id: "iso",
      unit_key: { name: "large.bin", size, checksum },
    });
    await finish("repositories/bench/actions/publish/", { id: "iso_distributor" });
  });
  let send;
  const hub = await serving(({ url, password }) => {
    const [command, env] = pubhouse(join(dir, "desk"), "push", staging, "--hub", url);
    send = measure(command, { ...env, PUBHOUSE_USER: "admin", PUBHOUSE_PASSWORD: password }).megabytes;
  });
  return { push, serve, upload, send, hub };
}

async function round({ dir }) {
  return {
    small: await measureWith(join(dir, "small"), SIZES.small),
    large: await measureWith(join(dir, "large"), SIZES.large),
  };
}

export const largeFile = { name: "A large file", rows, round, needsNoPackages: true, isSlow: true };
