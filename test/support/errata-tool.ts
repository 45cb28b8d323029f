import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import { type RpcValue, readCall, writeResponse } from "../../src/formats/xml-rpc.js";
import { listen } from "./loopback.js";

/** The four answers about one advisory. One that is left out is empty. */
export type RecordedAdvisory = { advisory_id: string; product?: string } & Record<string, RpcValue>;

/** An Errata Tool until the test ends. Its HTTP API wants a Negotiate token, and takes each only once. */
export async function errataTool(
  advisories: RecordedAdvisory[],
  serve: (handler: RequestListener) => Promise<string> = listen,
) {
  const find = (id: unknown) => advisories.find(({ advisory_id }) => advisory_id === id);

  const answerRpc = async (request: IncomingMessage) => {
    const { method, params } = readCall((await buffer(request)).toString(), "request");
    const advisory = find(params[0]);
    if (!advisory)
      return writeResponse({ fault: { faultCode: 2, faultString: `No such advisory: ${params[0]}` } });
    return writeResponse({ value: advisory[method.replace(/^get_(advisory_)?/, "")] ?? {} });
  };
  const answerHttp = (path: string) => {
    const [, question, id] = /^\/api\/v1\/(?:push_metadata\/)?(\w+)\/(.+?)(?:\.json)?$/.exec(path) ?? [];
    const advisory = find(id);
    if (!advisory || !question) return undefined;
    if (question !== "erratum") return JSON.stringify(advisory[question] ?? {});
    return JSON.stringify({ errata: { rhba: { product: { name: advisory.product } } } });
  };

  const url = await serve(async (request, response) => {
    const { url: path = "", headers } = request;
    tool.paths.push(path);
    const isRpc = path.endsWith("/errata/errata_service");
    if (!isRpc) {
      const token = /^Negotiate (.+)/.exec(headers.authorization ?? "")?.[1];
      if (!token || tool.tokens.includes(token))
        return void response.writeHead(401, { "www-authenticate": "Negotiate" }).end();
      tool.tokens.push(token);
    }
    const reply = isRpc ? await answerRpc(request) : answerHttp(path);
    if (reply === undefined) return void response.writeHead(404).end();
    response.setHeader("content-type", isRpc ? "text/xml" : "application/json");
    const mishap = tool.mishaps.shift();
    if (mishap) mishap(response, reply);
    else response.end(reply);
  });
  const tool = {
    url,
    paths: [] as string[],
    tokens: [] as string[],
    /** Each answers one request in place of the server. */
    mishaps: [] as ((response: ServerResponse, reply: string) => void)[],
  };
  return tool;
}
