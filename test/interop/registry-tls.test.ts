import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { client } from "../clients/oci/client.js";
import { tempDir } from "../support/files.js";
import { startRegistry } from "../support/registry.js";
import { run } from "./support/programs.js";

test("a registry's certificate is checked against `ca`, unless it is marked insecure", async () => {
  const dir = tempDir();
  const [ca, key] = [join(dir, "cert.pem"), join(dir, "key.pem")];
  const kind = ["-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"];
  const names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
  await run(["openssl", "req", ...kind, ...names, "-keyout", key, "-out", ca]);
  const server = createServer({ cert: readFileSync(ca), key: readFileSync(key) }, (_request, response) =>
    response.end('{"tags": ["1"]}'),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const tagsAt = (url: string, settings: object) =>
    client({}, [{ url, ...settings }])
      .at({ host: url })
      .tags();

  await expect(tagsAt(host, {})).rejects.toThrow(/self-signed certificate.* in `ca`/);
  expect(await tagsAt(host, { ca })).toEqual(["1"]);
  expect(await tagsAt(host, { insecure: true })).toEqual(["1"]);

  const plain = await startRegistry();
  await expect(tagsAt(plain.host, { ca })).rejects.toThrow(/only plain HTTP, mark it as `insecure`/);
  expect(await tagsAt(plain.host, { ca, insecure: true })).toEqual([]);
});
