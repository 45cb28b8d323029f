import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { startPyxis } from "../support/pyxis.js";
import { digestFor } from "../targets/containers/service-site.js";
import { run } from "./support/programs.js";

test("the Pyxis double satisfies pubtools-pyxis", async () => {
  const bin = dirname((await run(["scripts/install-python-peers.sh"])).trim());
  const pyxis = await startPyxis({
    tls: true,
    repositories: { "acme/app": { fbc_opt_in: true, partner: true } },
  });
  const { url, certificate = "", certificateKey = "", ca } = pyxis.settings;
  const login = [
    "--pyxis-server",
    url,
    "--pyxis-ssl-crtfile",
    certificate,
    "--pyxis-ssl-keyfile",
    certificateKey,
  ];
  const call = async (command: string, ...flags: string[]) => {
    const env = { REQUESTS_CA_BUNDLE: ca };
    return JSON.parse(
      (await run([join(bin, `pubtools-pyxis-${command}`), ...login, ...flags], { env })) || "null",
    );
  };

  expect(await call("get-repo-metadata", "--repo-name", "acme/app")).toMatchObject({ fbc_opt_in: true });
  expect(await call("get-operator-indices", "--ocp-versions-range", "v4.15-v4.16")).toEqual([
    { ocp_version: "4.15" },
    { ocp_version: "4.16" },
  ]);

  const records = [1, 2, 3, 4, 4].map((seed) => ({
    manifest_digest: digestFor(seed),
    reference: `registry.test/acme/app:${seed}`,
    repository: "acme/app",
    sig_key_id: "AAAAAAAA",
    signature_data: "AA==",
  }));
  await call("upload-signatures", "--signatures", JSON.stringify(records));
  expect(pyxis.signatures).toHaveLength(4);

  const filters = [
    "--manifest-digest",
    `${digestFor(1)},${digestFor(2)}`,
    "--reference",
    "registry.test/acme/app:3",
  ];
  const found: { _id: string }[] = await call("get-signatures", ...filters);
  expect(found).toHaveLength(3);
  await call("delete-signatures", "--ids", [...found.map(({ _id }) => _id), "0".repeat(24)].join(","));
  expect(pyxis.signatures).toMatchObject([{ manifest_digest: digestFor(4) }]);
});
