import type { ServerResponse } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { ErrataClient, type ErrataSettings } from "../../src/clients/errata/client.js";
import { writeResponse } from "../../src/formats/xml-rpc.js";
import { errataTool } from "../support/errata-tool.js";

const ID = "ACME-2026:1";
const login = { principal: "me", keytab: "/k" };

async function start(settings: Partial<ErrataSettings> = {}) {
  const tool = await errataTool([{ advisory_id: ID, product: "Acme", cdn_metadata: { id: ID } }]);
  let tokens = 0;
  const client = new ErrataClient(
    {
      url: new URL(`${tool.url}/base/`),
      retry: { attempts: 3, firstDelay: 1 },
      negotiate: async (host, { principal }) => `${principal}@${host}#${++tokens}`,
      ...settings,
    },
    { env: {}, signal: new AbortController().signal },
  );
  onTestFinished(() => client.close());
  return { tool, client };
}

const fault = (faultString: string) => writeResponse({ fault: { faultCode: 2, faultString } });
const MISHAPS: Record<string, (response: ServerResponse, reply: string) => void> = {
  "a server error": (response) => response.writeHead(503).end(),
  "half a reply": (response, reply) => response.end(reply.slice(0, reply.length / 2)),
  "a cut connection": (response) => response.destroy(),
  "a fault": (response) => response.end(fault("The database is restarting")),
};

test("XML-RPC is under the URL's path, and knows no product", async () => {
  const { tool, client } = await start();
  expect(await client.ask("cdn_metadata", ID)).toEqual({ id: ID });
  expect(await client.erratum(ID)).toBeUndefined();
  expect(tool.paths).toEqual(["/base/errata/errata_service"]);
});

test("the HTTP API ignores the URL's path, and gets a new token for each request", async () => {
  const { tool, client } = await start({ login });
  expect(await client.ask("cdn_metadata", ID)).toEqual({ id: ID });
  expect(await client.erratum(ID)).toEqual({ errata: { rhba: { product: { name: "Acme" } } } });
  expect(tool.paths.slice(1)).toEqual([
    `/api/v1/push_metadata/cdn_metadata/${ID}.json`,
    `/api/v1/erratum/${ID}`,
  ]);
  expect(tool.tokens).toEqual(["me@127.0.0.1#1", "me@127.0.0.1#2"]);
});

test("without the kerberos package, the message says how to get it", async () => {
  const { client } = await start({ login, negotiate: undefined });
  await expect(client.ask("cdn_metadata", ID)).rejects.toThrow("npm install kerberos");
});

for (const [form, settings] of Object.entries({ "XML-RPC": {}, HTTP: { login } })) {
  test(`${form}: an unknown advisory is named, and stays inside its part of the request`, async () => {
    const { tool, client } = await start(settings);
    await expect(client.ask("ftp_paths", "../../x?y")).rejects.toMatchObject({
      code: "invalid-input",
      message: expect.stringContaining('has no advisory "../../x?y"'),
    });
    expect(tool.paths.at(-1)).toMatch(/errata_service$|ftp_paths\/\.\.%2F\.\.%2Fx%3Fy\.json$/);
  });

  test.each(Object.entries(MISHAPS))(`${form}: %s is retried, but not for ever`, async (_name, mishap) => {
    const { tool, client } = await start(settings);
    tool.mishaps.push(mishap, mishap);
    expect(await client.ask("cdn_metadata", ID)).toEqual({ id: ID });
    tool.mishaps.push(mishap, mishap, mishap, mishap);
    await expect(client.ask("cdn_metadata", ID)).rejects.toThrow(`Advisory ${ID} could not be read.`);
    expect(tool.mishaps).toHaveLength(1);
  });
}

test("a server that stays silent is given up on", async () => {
  const { tool, client } = await start({ timeout: 1, retry: { attempts: 1 } });
  tool.mishaps.push(() => {});
  await expect(client.ask("cdn_metadata", ID)).rejects.toThrow(/no answer came in time|took too long/);
});
