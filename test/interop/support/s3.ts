import { randomUUID } from "node:crypto";
import { dirname, join } from "node:path";
import { run, start } from "./programs.js";

// Should a test ever lose its keys, the SDK must not go looking for others.
process.env.AWS_EC2_METADATA_DISABLED = "true";

const INSTALL = join(import.meta.dirname, "../../../scripts/install-s3-peer.sh");

const SERVE = `
import logging, threading
from moto.server import ThreadedMotoServer
logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
server.start()
print("port", server.get_host_and_port()[1], flush=True)
threading.Event().wait()
`;

export function s3Env(endpoint: string, place: string) {
  return {
    PUBHOUSE_STORAGE_URL: `s3://${place}?endpoint=${endpoint}&region=us-east-1`,
    AWS_ACCESS_KEY_ID: "test-key",
    AWS_SECRET_ACCESS_KEY: "test-secret-of-the-bucket",
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

/** Starts moto's S3 server, with an empty bucket, until the test ends. Give `env` to pubhouse. */
export async function startS3() {
  const python = join(dirname((await run(["bash", INSTALL])).trim()), "python");
  const { match } = await start([python, "-c", SERVE], /port (\d+)\n/, {
    env: { AWS_EC2_METADATA_DISABLED: "true" },
  });
  const endpoint = `http://127.0.0.1:${match[1]}`;
  const bucket = `pubhouse-${randomUUID()}`;
  const created = await fetch(`${endpoint}/${bucket}`, { method: "PUT" });
  if (!created.ok) throw new Error(`moto made no bucket: ${await created.text()}`);

  /** The keys of the first thousand objects, or with `uploads`, of unfinished multipart uploads. */
  const keys = async (query: "list-type=2" | "uploads" = "list-type=2") => {
    const listing = await (await fetch(`${endpoint}/${bucket}?${query}`)).text();
    return [...listing.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => key as string);
  };
  return { endpoint, bucket, env: s3Env(endpoint, `${bucket}/depot`), keys };
}
