import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { generateCosignKey } from "../support/cosign-key.js";
import { tempDir, writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { Pubhouse } from "../support/pubhouse.js";
import { buildRpm } from "../support/rpm.js";
import { bom, DEBIAN, systemImage } from "../support/system-image.js";
import { attempt, lines, run } from "./support/programs.js";
import { startDistribution } from "./support/registry.js";

const imageOf = (edition: string) => systemImage({ amd64: { ...DEBIAN, edition }, arm64: DEBIAN });

function staging(source: string, fields: object = {}, sbom: object = bom("given")) {
  return writeTree({
    "app/IMAGES/app.yaml": JSON.stringify({ source, repository: "acme/app", tags: ["latest"], ...fields }),
    "sbom.json": JSON.stringify(sbom),
  });
}

/** The destination's host, and the flags that push there. */
async function destination(kind: string, house: Pubhouse) {
  const server = await house.serve();
  const host = kind === "embedded" ? new URL(server).host : (await startDistribution()).host;
  return { server, host, flags: [kind === "embedded" ? "--public-registry" : "--registry", host] };
}

/** Cosign with keys of its own making, behind a proxy that refuses, and counts, whatever would leave loopback. */
async function offlineCosign() {
  const program = (await run(["scripts/install-go-peers.sh", "cosign"])).trim();
  let outbound = 0;
  const proxy = createServer((socket) => {
    outbound++;
    socket.destroy();
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    proxy.close();
    expect(outbound).toBe(0);
  });
  const url = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  const cwd = tempDir();
  const options = { cwd, env: { HOME: cwd, HTTP_PROXY: url, HTTPS_PROXY: url, COSIGN_PASSWORD: "pässword" } };
  const cosign = (...args: string[]) => run([program, ...args], options);
  for (const name of ["ours", "other"]) await cosign("generate-key-pair", "--output-key-prefix", name);
  const check = (command: string, key: string, ...args: string[]) =>
    cosign(command, "--key", `${key}.pub`, "--insecure-ignore-tlog", ...args);
  return {
    cosign,
    check,
    keyFile: join(cwd, "ours.key"),
    password: options.env.COSIGN_PASSWORD,
    async attested(type: string, reference: string) {
      const envelopes = (await check("verify-attestation", "ours", "--type", type, reference))
        .trim()
        .split("\n");
      return envelopes.map((line) => JSON.parse(atob(JSON.parse(line).payload)).predicate);
    },
  };
}

test.each([
  ["docker-registry", "rsa"],
  ["embedded", "ecc"],
] as const)("skopeo pulls from %s only what our %s key has signed", async (kind, type) => {
  const house = new Pubhouse();
  const { server, host, flags } = await destination(kind, house);
  const [ours, other] = [await generateKey({ type }), await generateKey()];
  const policyFor = (publicKey: string) =>
    JSON.stringify({ default: [{ type: "signedBy", keyType: "GPGKeys", keyData: btoa(publicKey) }] });
  const docker = kind === "embedded" ? {} : { [host]: { lookaside: `${server}/signatures` } };
  const dir = writeTree({
    "key.asc": ours.privateKey,
    ours: policyFor(ours.publicKey),
    other: policyFor(other.publicKey),
    "registries.d/acme.yaml": JSON.stringify({ docker }),
  });
  const pull = async (policy: string, suffix: string) => {
    const consumer = ["--policy", join(dir, policy), "--registries.d", join(dir, "registries.d")];
    const copy = [
      "--all",
      "--src-tls-verify=false",
      `docker://${host}/acme/app${suffix}`,
      `dir:${tempDir()}`,
    ];
    const { code, stderr } = await attempt(["skopeo", ...consumer, "copy", ...copy]);
    return code === 0 ? "pulled" : stderr;
  };
  const [first, second] = [imageOf("1"), imageOf("2")];

  await house.push(staging(first.source), ...flags, "--sign-key", join(dir, "key.asc"));
  expect(await pull("ours", ":latest")).toBe("pulled");
  expect(await pull("other", ":latest")).toContain("Source image rejected");
  expect((await house.push(staging(first.source), ...flags)).changes).toEqual([]);

  const { id } = await house.push(staging(second.source), ...flags);
  expect(await pull("ours", ":latest")).toBe("pulled");
  expect(await pull("ours", `@${first.digest}`)).toContain("no signature exists");

  await house.json("rollback", id);
  expect(await pull("ours", ":latest")).toBe("pulled");
  expect(await pull("ours", `@${first.digest}`)).toBe("pulled");
  const undone = await fetch(`${server}/signatures/acme/app@${second.digest.replace(":", "=")}/signature-1`);
  expect(undone.status).toBe(404);
});

test.each(["docker-registry", "embedded"])(
  "cosign verifies signatures and attestations in %s",
  async (kind) => {
    const house = new Pubhouse();
    const { host, flags } = await destination(kind, house);
    const { check, attested, keyFile, password } = await offlineCosign();
    house.env.COSIGN_PASSWORD = password;
    const { source, entries } = imageOf("1");
    const push = (fields: object, sbom?: object) =>
      house.push(staging(source, fields, sbom), ...flags, "--cosign-key", keyFile, "--generate-sbom");
    const [tag, entry] = [`${host}/acme/app:latest`, `${host}/acme/app@${entries[0]}`];

    await push({});
    const [{ critical }] = JSON.parse(await check("verify", "ours", "-a", "tag=latest", tag));
    expect(critical.identity["docker-reference"]).toBe(tag);
    await check("verify", "ours", entry);
    await expect(check("verify", "other", tag)).rejects.toThrow("no matching signatures");
    expect(await attested("cyclonedx", tag)).toHaveLength(2);
    expect(JSON.stringify(await attested("cyclonedx", entry))).toContain("pkg:deb/debian/bash@5.2");
    await expect(check("verify-attestation", "other", "--type", "cyclonedx", tag)).rejects.toThrow(
      "no matching attestations",
    );
    expect((await push({})).changes).toEqual([]);

    const spdx = { spdxVersion: "SPDX-2.3", name: "app" };
    const { id } = await push({ sbom: "../../sbom.json", product: "Acme" }, spdx);
    expect(await attested("spdxjson", tag)).toEqual([
      { ...spdx, properties: [{ name: "product", value: "Acme" }] },
    ]);
    await house.json("rollback", id);
    await expect(attested("spdxjson", tag)).rejects.toThrow("none of the attestations matched");
  },
);

test("what cosign put on the source travels along, beside ours", async () => {
  const house = new Pubhouse();
  const [from, to] = [await startDistribution(), await startDistribution()];
  const { cosign, check, attested, keyFile, password } = await offlineCosign();
  house.env.COSIGN_PASSWORD = password;
  const { source, digest } = imageOf("1");
  const built = `${from.host}/acme/app@${digest}`;
  await house.push(staging(source, { sbom: "../../sbom.json" }), "--registry", from.host);
  expect(JSON.parse(await cosign("download", "sbom", built))).toEqual(bom("given"));
  const offline = ["--tlog-upload=false", "--use-signing-config=false", "--new-bundle-format=false"];
  await cosign("sign", "--key", "other.key", ...offline, built);

  const push = () => house.push(staging(`docker://${built}`), "--registry", to.host, "--cosign-key", keyFile);
  await push();
  const tag = `${to.host}/acme/app:latest`;
  for (const key of ["other", "ours"]) expect(await check("verify", key, tag)).toContain(digest);
  expect(await attested("cyclonedx", tag)).toEqual([bom("given")]);
  expect((await push()).changes).toEqual([]);
});

test("a promoted image keeps its attestations, and promoting it again changes nothing", async () => {
  const house = new Pubhouse();
  const stage = await startDistribution();
  const key = join(writeTree({ key: generateCosignKey().privateKey }), "key");
  const flags = ["--public-registry", "registry.example.com", "--cosign-key", key, "--generate-sbom"];
  await house.push(staging(imageOf("1").source, { product: "A" }), "--registry", stage.host, ...flags);

  for (const product of ["A", "B"]) {
    const promotion = staging(`docker://${stage.host}/acme/app:latest`, { product });
    expect((await house.push(promotion, ...flags)).changes).not.toEqual([]);
    expect((await house.push(promotion, ...flags)).changes).toEqual([]);
  }
});

test("a generated SBOM lists what rpm and dpkg say is installed", async () => {
  const house = new Pubhouse();
  const host = new URL(await house.serve()).host;
  const root = writeTree({ "a.rpm": buildRpm({ name: "tool", epoch: 3 }) });
  const rpm = (...args: string[]) => run(["rpm", "--root", root, "--dbpath", "/db", ...args]);
  await rpm("--install", "--justdb", "--noplugins", "--nodeps", "--nosignature", join(root, "a.rpm"));
  const { source, entries } = systemImage({
    amd64: {
      "usr/lib/sysimage/rpm/rpmdb.sqlite": readFileSync(join(root, "db/rpmdb.sqlite")),
      "var/lib/dpkg/status": readFileSync("/var/lib/dpkg/status"),
    },
  });
  await house.push(staging(source), "--generate-sbom");

  const get = async (path: string) =>
    JSON.parse(await (await fetch(`http://${host}/v2/acme/app/${path}`)).text());
  const { layers } = await get(`manifests/${entries[0]?.replace(":", "-")}.sbom`);
  const { components } = await get(`blobs/${layers[0].digest}`);
  const [status, name, version] = ["db:Status-Abbrev", "Package", "Version"].map((field) => `\${${field}}`);
  const debs = lines(await run(["dpkg-query", "--show", "--showformat", `${status}${name} ${version}\n`]));
  const installed = [
    ...debs.filter((line) => !"cn".includes(line.charAt(1))).map((line) => line.slice(3)),
    ...lines(await rpm("--query", "--all", "--queryformat", "%{NAME} %{EVR}\n")),
  ];
  const listed = components.map((one: Record<string, string>) => `${one.name} ${one.version}`);
  expect(listed.sort()).toEqual(installed.sort());
});
