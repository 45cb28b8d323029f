import type { Socket } from "node:net";
import { expect, test } from "vitest";
import { PyxisClient } from "../../src/clients/pyxis/client.js";
import { Task } from "../../src/task/task.js";
import { listen } from "../support/loopback.js";

test("a request that got a 500 is tried again on a new connection", async () => {
  const sockets: Socket[] = [];
  const url = await listen(({ socket }, reply) => {
    sockets.push(socket);
    reply.writeHead(sockets.length < 4 ? 500 : 200).end();
  });
  const task = new Task({ env: {}, cwd: "/", log: () => {}, collectors: [], hooks: [] });
  await task.run("test", () => new PyxisClient({ url }, task).deleteSignature("1"));
  expect(new Set(sockets).size).toBe(4);
});
