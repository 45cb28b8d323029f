import fc from "fast-check";
import { expect, test } from "vitest";
import { openPyxis } from "../../../src/targets/containers/pyxis.js";
import { startPyxis } from "../../support/pyxis.js";
import { digestFor, serviceSite } from "./service-site.js";

async function connect(fields: Parameters<typeof startPyxis>[0] = {}) {
  const pyxis = await startPyxis(fields);
  return { pyxis, client: await openPyxis(serviceSite({ images: { pyxis: pyxis.settings } })) };
}

const record = (manifest_digest: string) => ({
  manifest_digest,
  reference: "r.test/a:1",
  repository: "a",
  sig_key_id: "K",
  signature_data: "AA==",
});

test("a repository is looked for under both registries, and its name stays text", async () => {
  const { client } = await connect({
    repositories: { "a/b": { release_categories: ["Beta"], fbc_opt_in: true }, "c?d#e": { partner: true } },
  });
  expect(await client.repository("a/b")).toEqual({ releaseCategories: ["Beta"], fbcOptIn: true });
  expect(await client.repository("c?d#e")).toEqual({ releaseCategories: [], fbcOptIn: false });
  expect(await client.repository("a/b?x")).toBeUndefined();
  await expect(client.repository("x/../a/b")).rejects.toThrow('".." cannot be part of a name');
});

test("operator versions come from every page, and a refusal gives Pyxis's reason", async () => {
  const { client } = await connect({ organization: "a&b" });
  expect(await client.operatorVersions("v4.14", "a&b")).toEqual(["v4.14", "v4.15", "v4.16"]);
  expect(await client.operatorVersions("=v4.15", "a&b")).toEqual(["v4.15"]);
  await expect(client.operatorVersions("soon")).rejects.toThrow("400: Invalid ocp_versions_range.");
});

test("signatures are searched in batches and pages", async () => {
  const digests = Array.from({ length: 120 }, (_, at) => digestFor(at));
  const signatures = digests.map((digest, at) => ({ ...record(digest), _id: `${at}` }));
  const { client } = await connect({ signatures, pageSize: 20 });
  expect((await client.signatures(digests.slice(1))).map((one) => one.manifest_digest)).toEqual(
    digests.slice(1),
  );
});

test("any text in a filter is one value", async () => {
  const { pyxis, client } = await connect();
  const texts = fc.string({ unit: fc.constantFrom(..."ab,;()=\"'\\ &%+"), minLength: 1 });
  const finds = async (text: string) => {
    pyxis.signatures = [{ ...record(text), _id: "1" }];
    expect(await client.signatures([text])).toMatchObject([{ _id: "1" }]);
  };
  await fc.assert(fc.asyncProperty(texts, finds), { numRuns: 25 });
});

test("writes are safe after a lost reply", async () => {
  const { pyxis, client } = await connect();
  pyxis.fault = () => (pyxis.requests.length % 2 ? "lost" : undefined);
  await client.addSignature(record(digestFor(1)));
  expect(pyxis.signatures).toHaveLength(1);
  await client.deleteSignature(pyxis.signatures[0]?._id ?? "");
  expect(pyxis.signatures).toEqual([]);
  expect(pyxis.requests).toHaveLength(4);
});

test("an answer of another shape, or about other digests, is not believed", async () => {
  const { pyxis, client } = await connect();
  pyxis.fault = () => ({ status: 200, body: { data: [{ _id: 1 }] } });
  await expect(client.signatures([digestFor(1)])).rejects.toThrow("not one of Pyxis's, at data.0._id");
  pyxis.fault = () => ({ status: 200, body: { data: [{ ...record(digestFor(2)), _id: "1" }], total: 1 } });
  expect(await client.signatures([digestFor(1)])).toEqual([]);
});

test("a plugin's certificate comes before that of the settings, and is asked for once", async () => {
  const { settings } = await startPyxis({ tls: true, repositories: { a: {} } });
  const asked: unknown[] = [];
  const get_cert_key_paths = (args: unknown) =>
    asked.push(args) && [settings.certificate, settings.certificateKey];
  const images = { pyxis: { ...settings, certificate: "/absent.pem" } };
  const site = serviceSite({ images }, { hooks: [{ get_cert_key_paths }] });
  expect(await openPyxis(site)).toBe(await openPyxis(site));
  expect(await (await openPyxis(site)).repository("a")).toBeDefined();
  expect(asked).toEqual([{ server_url: settings.url }]);
  await expect(openPyxis(serviceSite({ images }))).rejects.toThrow("/absent.pem: Does not exist.");
});

test("the server's certificate is verified, and a client certificate needs its key", async () => {
  const { settings } = await startPyxis({ tls: true });
  const open = (change: object) => openPyxis(serviceSite({ images: { pyxis: { ...settings, ...change } } }));
  await expect((await open({ ca: undefined })).repository("a")).rejects.toThrow(/certificate/);
  await expect(open({ certificateKey: undefined })).rejects.toThrow(
    "client.crt: The client certificate and its key",
  );
});
