import type { SeenRequest, TestRegistry } from "./registry.js";
import { json, type Reply, refusal, routeOf } from "./registry-api.js";

/** The logins and tokens of a test registry. A user's identity token is `identity-of-<user>`. */
export class Gate {
  private readonly tokens = new Map<string, { rights: string[]; uses: number }>();

  constructor(private readonly registry: TestRegistry) {}

  /** Undefined lets the request through. */
  check(request: SeenRequest): Reply | undefined {
    const { auth, scopeless } = this.registry.options;
    if (!auth || request.path.startsWith("/api/")) return undefined;
    if (request.path === "/token") return this.grant(request);
    const needs = this.needsOf(request);
    if (auth === "basic") {
      const user = this.userOf(request);
      if (user === undefined) return challenge('Basic realm="test"');
      const isAllowed = needs.every(([name, actions]) =>
        actions.every((one) => this.allows(user, name, one)),
      );
      return isAllowed ? undefined : refusal(403, "DENIED", "requested access to the resource is denied");
    }
    const token = this.tokens.get(request.headers.authorization ?? "");
    const has = (name: string, action: string) => token?.rights.includes(`${name}:${action}`);
    if (token && token.uses-- > 0 && needs.every(([name, actions]) => actions.every((one) => has(name, one))))
      return undefined;
    const scope = needs.map(([name, actions]) => `repository:${name}:${actions.join(",")}`).join(" ");
    const realm = `Bearer realm="${this.registry.url}/token",service="test"`;
    return challenge(scope && !scopeless ? `${realm},scope="${scope}"` : realm);
  }

  private needsOf({ method, path, query }: SeenRequest): [name: string, actions: string[]][] {
    const name = routeOf(path)?.name;
    if (name === undefined) return [];
    if (method === "GET" || method === "HEAD") return [[name, ["pull"]]];
    const { quayToken, scopeless } = this.registry.options;
    if (method === "DELETE" && !quayToken && !scopeless) return [[name, ["delete"]]];
    const from = query.get("from");
    const own: [string, string[]] = [name, ["pull", "push"]];
    return from ? [own, [from, ["pull"]]] : [own];
  }

  private grant(request: SeenRequest): Reply {
    const { tokenUses = Number.POSITIVE_INFINITY, quayToken } = this.registry.options;
    const isForm = request.method === "POST";
    const fields = isForm ? new URLSearchParams(request.body.toString()) : request.query;
    const user = isForm
      ? Object.keys(this.users).find((name) => fields.get("refresh_token") === `identity-of-${name}`)
      : this.userOf(request);
    if (user === undefined && (isForm || request.headers.authorization))
      return refusal(401, "UNAUTHORIZED", "wrong user or password");
    const scopes = fields.getAll("scope").flatMap((some) => some.split(" "));
    if (quayToken && scopes.some((scope) => /[:,]delete\b/.test(scope)))
      return refusal(400, "INVALID_REQUEST", "Unable to decode repository and actions");
    const rights = scopes.flatMap((scope) => {
      const [, name = "", actions = ""] = scope.split(":");
      return actions.split(",").flatMap((one) => (this.allows(user, name, one) ? `${name}:${one}` : []));
    });
    for (const right of quayToken ? rights : [])
      if (right.endsWith(":push")) this.registry.repository(right.slice(0, -":push".length));
    const token = `token-${this.tokens.size}`;
    this.tokens.set(`Bearer ${token}`, { rights, uses: tokenUses });
    return json(isForm ? { access_token: token } : { token });
  }

  private get users() {
    return this.registry.options.users ?? { user: "secret" };
  }

  private userOf({ headers }: SeenRequest) {
    const matches = ([user, password]: [string, string]) =>
      headers.authorization === `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
    return Object.entries(this.users).find(matches)?.[0];
  }

  private allows(user: string | undefined, repository: string, action: string) {
    return this.registry.options.allows?.(user, repository, action) ?? user !== undefined;
  }
}

function challenge(header: string): Reply {
  return {
    ...refusal(401, "UNAUTHORIZED", "authentication required"),
    headers: { "www-authenticate": header },
  };
}
