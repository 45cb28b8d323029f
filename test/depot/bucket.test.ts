import { createHash } from "node:crypto";
import { once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join } from "node:path";
import { buffer, text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { Bucket } from "../../src/depot/storage/bucket.js";
import { parseStorageUrl, type S3Place } from "../../src/depot/storage/storage-url.js";
import { writeTree } from "../support/files.js";
import { listen } from "../support/loopback.js";

const CONTENT = "0123456789";

/** A bucket whose server is a script, for the answers that moto never gives. */
async function scripted(answer: (request: IncomingMessage, reply: ServerResponse, body: Buffer) => unknown) {
  const endpoint = await listen(async (request, reply) => answer(request, reply, await buffer(request)));
  const place = parseStorageUrl(`s3://acme/depot?endpoint=${endpoint}`) as S3Place;
  const bucket = new Bucket(place, { AWS_ACCESS_KEY_ID: "key", AWS_SECRET_ACCESS_KEY: "secret" });
  onTestFinished(() => bucket.close());
  return bucket;
}

function refuse(reply: ServerResponse, status: number, code: string, headers = {}) {
  reply.writeHead(status, headers).end(`<Error><Code>${code}</Code></Error>`);
}

/** Sends at most `bytes` of what was asked for, and then ends the connection. */
function breakingOff(bytes: number, seen: IncomingMessage[] = []) {
  return (request: IncomingMessage, reply: ServerResponse) => {
    seen.push(request);
    const [from = 0, to = CONTENT.length - 1] = request.headers.range?.match(/\d+/g)?.map(Number) ?? [];
    const part = CONTENT.slice(from, to + 1);
    const range = request.headers.range && { "content-range": `bytes ${from}-${to}/${CONTENT.length}` };
    reply.writeHead(range ? 206 : 200, {
      etag: '"one"',
      "content-length": part.length,
      connection: "close",
      ...range,
    });
    reply.flushHeaders();
    reply.write(part.slice(0, bytes));
    setTimeout(() => reply.socket?.end(), 20);
  };
}

test.each([
  [undefined, CONTENT],
  [{ offset: 2, length: 7 }, "2345678"],
])("a download that breaks off carries on in the same object: %o", async (range, expected) => {
  const seen: IncomingMessage[] = [];
  const bucket = await scripted(breakingOff(1, seen));
  const found = await bucket.get("a", range);
  expect([found?.size, found && (await text(found.body))]).toEqual([CONTENT.length, expected]);
  expect(seen.at(-1)?.headers["if-match"]).toBe('"one"');
});

test("a download that gets no further fails, and names its object", async () => {
  const seen: IncomingMessage[] = [];
  const found = await (await scripted(breakingOff(0, seen))).get("a");
  await expect(found && text(found.body)).rejects.toThrow("Could not read s3://acme/depot/a");
  expect(seen).toHaveLength(5);
});

test.each([true, false])("a download that is dropped frees its connection (begun: %s)", async (isBegun) => {
  const closings: Promise<unknown>[] = [];
  const bucket = await scripted((_, reply) => {
    closings.push(once(reply, "close"));
    reply.writeHead(200, { "content-length": 2 }).write("a");
  });
  const found = await bucket.get("a");
  if (found && isBegun) await once(found.body, "data");
  found?.body.destroy();
  expect(await Promise.all(closings)).toHaveLength(1);
});

test("a deletion is checked by Content-MD5 alone", async () => {
  const bucket = await scripted(({ headers }, reply, body) => {
    if (Object.keys(headers).some((name) => name.includes("checksum"))) refuse(reply, 501, "NotImplemented");
    else if (headers["content-md5"] !== createHash("md5").update(body).digest("base64"))
      refuse(reply, 400, "MissingContentMD5");
    else reply.end("<DeleteResult/>");
  });
  await expect(bucket.delete(["a", "é"])).resolves.toBeUndefined();
});

test.each([
  { isAnswerLost: true, stored: CONTENT.length, outcome: "stored" },
  { isAnswerLost: true, stored: 1, outcome: "NoSuchUpload" },
  { isAnswerLost: false, stored: CONTENT.length, outcome: "NoSuchUpload" },
])("an upload that is gone counts only if a lost try completed it: %o", async (given) => {
  let completions = 0;
  const bucket = await scripted(({ method, url }, reply) => {
    if (method === "HEAD") reply.writeHead(200, { "content-length": given.stored }).end();
    else if (method !== "POST") reply.writeHead(200, { etag: '"part"' }).end();
    else if (url?.includes("?uploads")) reply.end("<Result><UploadId>1</UploadId></Result>");
    else if (given.isAnswerLost && completions++ === 0) reply.destroy();
    else refuse(reply, 404, "NoSuchUpload");
  });
  const put = bucket.putFile("a", join(writeTree({ a: CONTENT }), "a"), CONTENT.length, 4);
  expect(await put.then(() => "stored", String)).toContain(given.outcome);
});

test("a bucket in another region is told by name", async () => {
  const bucket = await scripted((_, reply) =>
    refuse(reply, 301, "PermanentRedirect", { "x-amz-bucket-region": "eu-west-1" }),
  );
  await expect(bucket.get("a")).rejects.toThrow("put region=eu-west-1 in PUBHOUSE_STORAGE_URL");
  await expect(bucket.sizeOf("a")).rejects.toThrow("region=eu-west-1");
});
