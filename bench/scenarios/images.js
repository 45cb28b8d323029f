import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { measure, run } from "../measure.js";
import { pubhouse } from "../pubhouse.js";
import { withRegistry } from "../registry.js";

const MEGABYTES = Number(process.env.BENCH_IMAGE_MEGABYTES ?? 1000);
const NAMES = Array.from({ length: 20 }, (_, index) => `acme/app${index}`);
const MANIFEST = "application/vnd.oci.image.manifest.v1+json";
const INSTALL = fileURLToPath(new URL("../../scripts/install-go-peers.sh", import.meta.url));

const peer = "the faster of skopeo and crane";
const faster = ({ skopeo, crane }) => (skopeo.first.seconds < crane.first.seconds ? skopeo : crane);

const rows = [
  {
    work: `Copy ${NAMES.length} images, ${MEGABYTES} MB in all`,
    unit: "s",
    peer,
    ours: (r) => r.ours.first.seconds,
    theirs: (r) => faster(r).first.seconds,
    atMost: 1,
  },
  {
    work: "Peak memory of that copy",
    unit: "MB",
    peer,
    ours: (r) => r.ours.first.megabytes,
    theirs: (r) => faster(r).first.megabytes,
    under: 300,
  },
  {
    work: "Push the same images again",
    unit: "s",
    peer,
    ours: (r) => r.ours.again.seconds,
    theirs: (r) => faster(r).again.seconds,
    atMost: 0.25,
  },
];

const digestOf = (bytes) => `sha256:${createHash("sha256").update(bytes).digest("hex")}`;

// No connection is kept, since it would go stale while a command is being measured.
async function request(url, method, { headers, body } = {}) {
  const response = await fetch(url, { method, body, headers: { connection: "close", ...headers } });
  await response.arrayBuffer();
  if (!response.ok) throw new Error(`${method} ${url} was answered with ${response.status}.`);
  return response.headers;
}

async function upload(host, name, mediaType, body) {
  const location = (await request(`http://${host}/v2/${name}/blobs/uploads/`, "POST")).get("location");
  const digest = digestOf(body);
  await request(`${location}&digest=${digest}`, "PUT", { body });
  return { mediaType, digest, size: body.length };
}

/** One base under all (a fifth of the bytes), four runtimes (another fifth), and a layer for each image. */
async function fillSource(host) {
  const layer = async (share) => {
    const content = randomBytes(Math.round(MEGABYTES * 1e6 * share));
    const type = "application/vnd.oci.image.layer.v1.tar+gzip";
    const descriptor = await upload(host, "layers", type, gzipSync(content, { level: 0 }));
    return { descriptor, diffId: digestOf(content) };
  };
  const base = await layer(0.2);
  const runtimes = [];
  while (runtimes.length < 4) runtimes.push(await layer(0.05));

  const digests = new Map();
  for (const [index, name] of NAMES.entries()) {
    const own = [base, runtimes[index % runtimes.length], await layer(0.6 / NAMES.length)];
    const layers = own.map(({ descriptor }) => descriptor);
    for (const { digest } of layers)
      await request(`http://${host}/v2/${name}/blobs/uploads/?mount=${digest}&from=layers`, "POST");
    const rootfs = { type: "layers", diff_ids: own.map(({ diffId }) => diffId) };
    const settings = Buffer.from(JSON.stringify({ architecture: "amd64", os: "linux", rootfs }));
    const config = await upload(host, name, "application/vnd.oci.image.config.v1+json", settings);
    const body = JSON.stringify({ schemaVersion: 2, mediaType: MANIFEST, config, layers });
    await request(`http://${host}/v2/${name}/manifests/1.0`, "PUT", {
      headers: { "content-type": MANIFEST },
      body,
    });
    digests.set(name, digestOf(body));
  }
  return digests;
}

async function expectArrived(host, digests) {
  for (const [name, digest] of digests) {
    const headers = await request(`http://${host}/v2/${name}/manifests/1.0`, "HEAD", {
      headers: { accept: MANIFEST },
    });
    if (headers.get("docker-content-digest") !== digest)
      throw new Error(`${name} arrived with another digest.`);
  }
}

/** For each tool, the arguments for `measure` of copying everything to a host. */
function copiers(dir, source) {
  const env = { PATH: process.env.PATH, HOME: dir };
  const [list, staged] = [join(dir, "sync.yaml"), join(dir, "staged")];
  const images = Object.fromEntries(NAMES.map((name) => [name, ["1.0"]]));
  writeFileSync(list, JSON.stringify({ [source]: { "tls-verify": false, images } }));
  const entries = NAMES.map((name) => ({
    source: `docker://${source}/${name}:1.0`,
    repository: name,
    tags: ["1.0"],
  }));
  mkdirSync(join(staged, "bench/IMAGES"), { recursive: true });
  writeFileSync(join(staged, "bench/IMAGES/images.yaml"), JSON.stringify(entries));

  const crane = run(["bash", INSTALL, "crane"]).stdout.trim();
  const sync = ["skopeo", "--insecure-policy", "sync", "--all", "--src=yaml", "--dest=docker"];
  // crane copies one repository a run.
  const loop =
    'crane=$1 from=$2 to=$3; shift 3; for name; do "$crane" copy "$from/$name:1.0" "$to/$name:1.0"; done';
  return {
    skopeo: (host) => [[...sync, "--dest-tls-verify=false", list, `${host}/acme`], env],
    crane: (host) => [["sh", "-ec", loop, "sh", crane, source, host, ...NAMES], env],
    ours: (host) => pubhouse(join(dir, "home"), "push", staged, "--registry", host, "--allow-unsigned"),
  };
}

function round({ dir }) {
  return withRegistry(join(dir, "source"), async (source) => {
    const digests = await fillSource(source);
    const figures = {};
    for (const [tool, copyTo] of Object.entries(copiers(dir, source))) {
      figures[tool] = await withRegistry(join(dir, tool), async (host) => {
        const first = measure(...copyTo(host));
        await expectArrived(host, digests);
        return { first, again: measure(...copyTo(host)) };
      });
      const { first, again } = figures[tool];
      console.error(`  ${tool}: ${first.seconds.toFixed(2)} s, and again ${again.seconds.toFixed(2)} s`);
    }
    return figures;
  });
}

export const images = { name: "Copying images between registries", rows, round, needsNoPackages: true };
