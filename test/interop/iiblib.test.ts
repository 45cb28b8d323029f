import type { RequestListener } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { serverIdentity } from "../access/support.js";
import { bundleTree } from "../support/bundles.js";
import { writeTree } from "../support/files.js";
import { startIib } from "../support/iib.js";
import { PlainRegistry } from "../support/plain-registry.js";
import { startRegistry } from "../support/registry.js";
import { run } from "./support/programs.js";

test("iiblib is satisfied by the IIB double", async () => {
  const python = (await run(["bash", "scripts/install-python-peers.sh"])).trim();
  const identity = serverIdentity();
  // iiblib speaks nothing but HTTPS.
  const listen = async (handler: RequestListener) => {
    const server = createServer(identity, handler);
    await new Promise<void>((ready) => server.listen(0, "127.0.0.1", ready));
    onTestFinished(() => void server.close().closeAllConnections());
    return `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
  };
  const { host } = await startRegistry();
  const [registry, iib] = [new PlainRegistry(host), await startIib({ registry: host, listen })];
  await registry.push("etcd-bundle", ["1.0.0"], Object.entries(bundleTree({ version: "1.0.0" })));

  const bundle = `${host}/etcd-bundle:1.0.0`;
  const env = { REQUESTS_CA_BUNDLE: join(writeTree({ "ca.pem": identity.cert }), "ca.pem") };
  const { builds, refusal } = JSON.parse(
    await run([python, "test/interop/support/iib-user.py", new URL(iib.url).host, bundle], { env }),
  );
  expect(builds).toMatchObject([
    {
      state: "complete",
      arches: ["amd64", "s390x"],
      bundle_mapping: { etcd: [bundle] },
      index_image_resolved: `${host}/iib-build@${(await registry.pull("iib-build", "v4.16-1"))?.digest}`,
    },
    { state: "complete", request_type: "add-deprecations" },
    { state: "complete", removed_operators: ["etcd"] },
  ]);
  expect(refusal).toContain("operators");
});
