import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";

/** An empty file repository on loopback that answers nobody until it is released, which holds a sync open. */
export async function heldFeed() {
  const held: ServerResponse[] = [];
  let isReleased = false;
  const server = createServer((_request, response) => {
    feed.requests++;
    if (isReleased) response.end();
    else held.push(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const feed = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    requests: 0,
    release() {
      isReleased = true;
      for (const response of held.splice(0)) response.end();
    },
  };
  return feed;
}
