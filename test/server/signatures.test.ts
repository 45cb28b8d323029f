import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as openpgp from "openpgp";
import { expect, test } from "vitest";
import { addImageSignatures } from "../../src/depot/image-signatures.js";
import { localSigning } from "../../src/targets/containers/signing/local.js";
import { tempDir, writeTree } from "../support/files.js";
import { generateKey } from "../support/keys.js";
import { Pubhouse } from "../support/pubhouse.js";
import { withSite } from "../support/site.js";

const hex = "a".repeat(64);
const digest = `sha256:${hex}`;
const images = { publicRegistries: ["example.com:5000/pub"] };
const claimOf = (tag: string, key: string) => ({
  repository: "acme/app",
  digest,
  reference: `example.com:5000/pub/acme/app:${tag}`,
  key,
});

async function keyFile() {
  const key = await generateKey();
  return { ...key, file: join(writeTree({ "key.asc": key.privateKey }), "key.asc") };
}

function sign(house: Pubhouse, { file, fingerprint }: { file: string; fingerprint: string }, tags: string[]) {
  return withSite(house, { images, signKey: file }, async (site) => {
    const signing = localSigning(site);
    const signatures = await signing.sign(tags.map((tag) => claimOf(tag, fingerprint)));
    await signing.add(signatures);
    await signing.add(signatures);
  });
}

test("signatures are served and exported without gaps, as they come and go", async () => {
  const [house, key, out] = [new Pubhouse(), await keyFile(), tempDir()];
  await house.json("export", out);
  expect(existsSync(join(out, "signatures"))).toBe(false);
  await sign(house, key, ["1", "2", "3"]);
  const url = await house.serve();
  const folder = `signatures/pub/acme/app@sha256=${hex}`;
  const verificationKeys = await openpgp.readKey({ armoredKey: key.publicKey });
  const tagIn = async (binaryMessage: Uint8Array) => {
    const message = await openpgp.readMessage({ binaryMessage });
    const { data } = await openpgp.verify({ message, verificationKeys, expectSigned: true });
    return JSON.parse(String(data)).critical.identity["docker-reference"].split(":").at(-1);
  };
  const expectTags = async (tags: string[]) => {
    await house.json("export", out);
    for (const [index, tag] of tags.entries()) {
      const path = `${folder}/signature-${index + 1}`;
      const served = Buffer.from(await (await fetch(`${url}/${path}`)).arrayBuffer());
      expect(await tagIn(served)).toBe(tag);
      expect(readFileSync(join(out, path))).toEqual(served);
    }
    expect((await fetch(`${url}/${folder}/signature-${tags.length + 1}`)).status).toBe(404);
    expect(readdirSync(join(out, folder))).toHaveLength(tags.length);
    const reply = await fetch(`${url}/extensions/v2/acme/app/signatures/${digest}`);
    const { signatures } = (await reply.json()) as { signatures: { content: string }[] };
    expect(await Promise.all(signatures.map(({ content }) => tagIn(Buffer.from(content, "base64"))))).toEqual(
      tags,
    );
  };

  await expectTags(["1", "2", "3"]);
  await withSite(house, { images }, (site) => localSigning(site).remove([claimOf("2", key.fingerprint)]));
  await expectTags(["1", "3"]);
  expect((await fetch(`${url}/${folder}/signature-0`)).status).toBe(404);

  const many = Array.from({ length: 200 }, (_, tag) => ({
    ...claimOf(`old${tag}`, "k"),
    data: "",
    signedAt: 0,
  }));
  await withSite(house, {}, ({ home }) => addImageSignatures(home.db, many));
  const statusOf = async (number: number) => (await fetch(`${url}/${folder}/signature-${number}`)).status;
  expect([await statusOf(127), await statusOf(128)]).toEqual([200, 404]);
  expect(await tagIn(new Uint8Array(await (await fetch(`${url}/${folder}/signature-1`)).arrayBuffer()))).toBe(
    "1",
  );
});

test("a signed repository stays signed, with its latest key", async () => {
  const [house, old, key] = [new Pubhouse(), await keyFile(), await keyFile()];
  const keysFor = (repository: string, settings = { images }) =>
    withSite(house, settings, (site) => localSigning(site).keysFor(repository, ["for-a-service"]));
  await sign(house, old, ["1"]);
  await sign(house, key, ["2"]);

  expect(await keysFor("acme/app")).toEqual([key.fingerprint]);
  expect(await keysFor("acme/other")).toEqual([]);
  expect(await keysFor("acme/app", { images: { publicRegistries: ["example.com:5000"] } })).toEqual([]);
  rmSync(key.file);
  await expect(keysFor("acme/app")).rejects.toThrow(`signed with the key ${key.fingerprint}`);
});
