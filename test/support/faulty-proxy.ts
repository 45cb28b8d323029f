import { request as forward, type IncomingMessage } from "node:http";
import { listen } from "./loopback.js";

/** After `lose-reply` and `cut` the server has acted: the client gets a 400, or no answer. */
export type Fate = "pass" | "refuse" | "lose-reply" | "cut";

/** Stands before a server, and asks `fateOf` about each request. Gives its own URL. */
export function faultyProxy(server: string, fateOf: (request: IncomingMessage) => Fate) {
  return listen((request, response) => {
    const fate = fateOf(request);
    if (fate === "refuse") return void response.writeHead(400).end();
    const { method, headers } = request;
    request.pipe(
      forward(server + request.url, { method, headers }, (answer) => {
        if (fate === "pass")
          return void answer.pipe(response.writeHead(answer.statusCode ?? 500, answer.headers));
        answer.resume();
        if (fate === "cut") response.destroy();
        else response.writeHead(400).end();
      }).on("error", () => response.destroy()),
    );
  });
}
