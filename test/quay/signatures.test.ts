import { expect, test } from "vitest";
import { pushDocker, tagDocker } from "../../src/containers.js";
import { buildImage, buildIndex, seed } from "../support/images.js";
import { startBroker, writeRadasConfig } from "../support/radas.js";
import { dockerItem, startTarget } from "./support.js";

test("each item is signed with its own key, and signatures follow their tags", async () => {
  const broker = await startBroker();
  const config_file = writeRadasConfig({ messaging_brokers: [broker.url] });
  const { quay, pyxis, settings, options } = await startTarget({
    signing: [{ enabled: true, label: "msg_signer", config_file }],
  });
  const [amd64, s390x] = [buildImage(), buildImage({ arch: "s390x" })];
  const names = { [amd64.digest]: "amd64", [s390x.digest]: "s390x" };
  const signed = () =>
    pyxis.signatures
      .map(
        (one) =>
          `${one.reference.replace("registry.example.com/acme/app:", "")} ${names[one.manifest_digest]} ${one.sig_key_id}`,
      )
      .sort();

  const items = [
    {
      ...dockerItem(seed(quay, "build/app", "1", buildIndex([amd64, s390x])), { "acme/app": ["1"] }),
      claims_signing_key: "AAAAAAAA",
    },
    {
      ...dockerItem(seed(quay, "build/app", "2", amd64), { "acme/app": ["2"] }),
      claims_signing_key: "BBBBBBBB",
    },
  ];
  await pushDocker(items, null, "7", "t", settings, options);
  expect(signed()).toEqual(["1 amd64 AAAAAAAA", "1 s390x AAAAAAAA", "2 amd64 BBBBBBBB"]);
  expect(broker.signer.requests.map(({ pub_task_id }) => pub_task_id)).toEqual(["7", "7", "7"]);

  const metadata = { new_method: true, remove_tags: ["1", "2"], archs: ["amd64"] };
  const removal = {
    file_type: "docker",
    repos: { "acme/app": [] },
    claims_signing_key: "AAAAAAAA",
    metadata,
  };
  await tagDocker([removal], null, "8", "t", settings, options);
  expect(signed()).toEqual(["1 s390x AAAAAAAA"]);
});
