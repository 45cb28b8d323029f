import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { ADMIN_PASSWORD } from "../support/api.js";
import { tempDir } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { Dnf } from "./support/dnf.js";
import { attempt, lines, run } from "./support/programs.js";
import { sample } from "./support/samples.js";
import { serveProcess } from "./support/server.js";

let python: string;

beforeAll(async () => {
  python = (await run(["bash", "scripts/install-python-peers.sh"])).trim();
});

/** Runs one class of pulplib/scenarios.py against a server of its own. Gives the server's URL. */
async function play(scenario: string, flags: string[] = [], variables: object = {}) {
  const pubhouse = new Pubhouse();
  pubhouse.env.PUBHOUSE_ADMIN_PASSWORD = ADMIN_PASSWORD;
  const url = await serveProcess(pubhouse, undefined, flags);
  const env = {
    PULP_URL: url,
    PULP_PASSWORD: ADMIN_PASSWORD,
    SAMPLES: sample(),
    // A retry would hide a wrong answer, and small pages make every search turn them.
    PUBTOOLS_PULPLIB_RETRY_ATTEMPTS: "1",
    PUBTOOLS_PULPLIB_PAGE_SIZE: "3",
    PULPLIB_LOCK_VALID_FROM_OFFSET: "3",
    PULPLIB_AWAIT_ACTIVATION_SLEEP: "1",
    ...variables,
  };
  const { code, stderr } = await attempt(
    [python, "-B", "-X", "utf8", "-m", "unittest", `scenarios.${scenario}`],
    {
      cwd: "test/interop/pulplib",
      env,
      timeout: 240_000,
    },
  );
  expect(code, stderr).toBe(0);
  expect(stderr).toMatch(/^Ran [1-9]/m);
  expect(stderr).not.toContain("Error occurred during Pulp task polling");
  return url;
}

test.each([
  ["creates, finds, updates, locks and deletes repositories", "Repositories"],
  ["uploads, publishes and syncs files, and keeps the maintenance report", "Files"],
  ["searches, copies and removes packages, and revises errata", "Content"],
  ["reports the load, and cancels a task", "Tasks"],
])("pubtools-pulplib %s", async (_title, scenario) => {
  await play(scenario);
});

test("pubtools-pulplib works over TLS with a certificate from login", async () => {
  const [certificate, key] = ["server.crt", "server.key"].map((name) => join(tempDir(), name));
  await run([
    "openssl",
    ...["req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"],
    ...[
      "-subj",
      "/CN=localhost",
      "-addext",
      "subjectAltName=IP:127.0.0.1",
      "-out",
      certificate,
      "-keyout",
      key,
    ],
  ]);
  const url = await play("Certificate", ["--tls-cert", certificate, "--tls-key", key], {
    PULP_CA: certificate,
  });
  expect(url).toMatch(/^https:/);
});

test("dnf installs from what pubtools-pulplib uploaded, synced and published", async () => {
  const url = await play("Release");
  for (const id of ["zoo", "mirror"]) {
    const dnf = await Dnf.of(url, id);
    await dnf.run("group", "install", "birds");
    expect(await dnf.installed(), id).toEqual(expect.arrayContaining(["bear", "duck", "penguin", "stork"]));
    expect(await dnf.run("updateinfo", "list", "--installed"), id).toMatch(/RHBA-2024:0002 .* bear-4\.1-1/);
  }
  const dnf = await Dnf.of(url, "modular");
  await dnf.run("module", "enable", "nodejs:10");
  expect(lines(await dnf.run("repoquery", "nodejs"))).toEqual([
    "nodejs-1:10.11.0-1.module_2200+adbac02b.x86_64",
  ]);
});
