import { expect, test } from "vitest";
import { writeTree } from "../support/files.js";
import { buildImage, buildIndex, seed, type TestImage } from "../support/images.js";
import { Pubhouse } from "../support/pubhouse.js";
import { startPyxis } from "../support/pyxis.js";
import { attachSigner, brokerIdentities, TestSigner, writeRadasConfig } from "../support/radas.js";
import { startRegistry } from "../support/registry.js";
import { startActiveMq } from "./support/activemq.js";

const KEY = "199E2F91FD431D51";
const REFERENCE = "registry.example.com/acme/app:1";

test("pushes are signed through ActiveMQ, and Pyxis follows the tag, also back", async () => {
  const [tls, signer, pubhouse] = [brokerIdentities(), new TestSigner(), new Pubhouse()];
  const port = await startActiveMq(tls);
  await attachSigner(signer, port, tls);
  const [registry, pyxis] = [
    await startRegistry(),
    await startPyxis({ tls: true, repositories: { "acme/app": {} } }),
  ];
  const configFile = writeRadasConfig({ messaging_brokers: [`amqps://127.0.0.1:${port}`], timeout: 20 }, tls);
  const images = {
    publicRegistries: ["registry.example.com"],
    pyxis: pyxis.settings,
    radas: { configFile, keys: [KEY] },
  };
  writeTree(
    { "pubhouse.yaml": JSON.stringify({ targets: { prod: { registry: registry.host, images } } }) },
    pubhouse.cwd,
  );

  const edition = (text: string) =>
    buildIndex(["amd64", "arm64"].map((arch) => buildImage({ arch, files: { text } })));
  const push = (image: TestImage) => {
    const entry = { source: seed(registry, "builds", undefined, image), repository: "acme/app", tags: ["1"] };
    const source = writeTree({ "images/IMAGES/app.yaml": JSON.stringify(entry) });
    return pubhouse.run("push", source, "--target", "prod", "--json");
  };
  const expectPublished = async (image: TestImage) => {
    expect(registry.tags("acme/app")).toEqual({ 1: image.digest });
    const wanted = image.top.children.map(({ digest }) => digest).sort();
    expect(pyxis.signatures.map((one) => one.manifest_digest).sort()).toEqual(wanted);
    for (const { signature_data, ...record } of pyxis.signatures) {
      expect(record).toMatchObject({ reference: REFERENCE, repository: "acme/app", sig_key_id: KEY });
      expect(await signer.verify("FD431D51", signature_data)).toEqual({
        reference: REFERENCE,
        digest: record.manifest_digest,
      });
    }
  };
  const succeeds = async (running: ReturnType<Pubhouse["run"]>) => {
    const { code, stdout, stderr } = await running;
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  const [first, second] = [edition("first"), edition("second")];

  await succeeds(push(first));
  await expectPublished(first);
  await succeeds(push(first));
  expect(signer.messages).toHaveLength(2);

  for (const listsSignatureData of [true, false]) {
    pyxis.listsSignatureData = listsSignatureData;
    const release = await succeeds(push(second));
    await expectPublished(second);
    const asked = signer.messages.length;
    await succeeds(pubhouse.run("rollback", release.id, "--json"));
    await expectPublished(first);
    // What Pyxis did not give out has to be signed again.
    expect(signer.messages.length - asked).toBe(listsSignatureData ? 0 : 2);
  }

  signer.alter = (reply) => [{ ...reply, errors: ["The key is locked"] }];
  expect(await push(second)).toMatchObject({ code: 1, stderr: expect.stringContaining("The key is locked") });
  await expectPublished(first);
});
