import * as z from "zod";
import { InputError } from "../../task/errors.js";
import { canonicalHost } from "./reference.js";

export interface Login {
  readonly username: string;
  readonly password: string;
  /** Stands in for the password at a token service. */
  readonly identityToken?: string;
}

const text = z.string().nullish();
const entry = z.object({ auth: text, username: text, password: text, identitytoken: text });
const contents = z.object({
  auths: z.record(z.string(), entry).nullish(),
  credHelpers: z.record(z.string(), z.string()).nullish(),
  credsStore: text,
});

/** An auth.json, or Docker's config.json. Its errors quote nothing from it, since it holds passwords. */
export class AuthFile {
  private readonly entries: ReadonlyMap<string, z.output<typeof entry>>;
  private readonly helpers: ReadonlyMap<string, string>;
  /** The credential helper for the hosts that have none of their own. */
  readonly store: string | undefined;

  constructor(
    source: string,
    readonly place: string,
  ) {
    let fields: z.output<typeof contents>;
    try {
      const json: unknown = JSON.parse(source.trim() || "{}");
      fields = contents.parse(place.endsWith(".dockercfg") ? { auths: json } : json);
    } catch (error) {
      throw this.refuse(
        error instanceof z.ZodError
          ? `${error.issues[0]?.path.join(".") || "Its content"} has the wrong type.`
          : "Is not valid JSON.",
      );
    }
    this.entries = byPlainKey(fields.auths ?? {});
    this.helpers = byPlainKey(fields.credHelpers ?? {});
    this.store = fields.credsStore || undefined;
  }

  helperFor(host: string): string | undefined {
    return this.helpers.get(host) || undefined;
  }

  /** The login for `host/namespace/repository`, or else for the longest start of that. */
  loginFor(host: string, name: string): Login | undefined {
    for (const parts = [host, ...name.split("/")]; parts.length > 0; parts.pop()) {
      const login = this.loginAt(parts.join("/"));
      if (login) return login;
    }
    return undefined;
  }

  /** Every password and token in it. */
  secrets(): string[] {
    return [...this.entries.values()].flatMap(({ auth, password, identitytoken }) => {
      const pair = Buffer.from(auth ?? "", "base64").toString();
      return [auth, pair.slice(pair.indexOf(":") + 1), password, identitytoken].flatMap((one) => one || []);
    });
  }

  private loginAt(key: string): Login | undefined {
    const { auth, username, password, identitytoken } = this.entries.get(key) ?? {};
    const identityToken = identitytoken || undefined;
    if (!auth) {
      // Docker leaves an empty entry where a helper has the login.
      if (!username && !identityToken) return undefined;
      return { username: username ?? "", password: password ?? "", identityToken };
    }
    const pair = Buffer.from(auth, "base64").toString();
    const colon = pair.indexOf(":");
    if (colon < 0) throw this.refuse(`The auth of ${key} is not user:password in base64.`);
    return { username: pair.slice(0, colon), password: pair.slice(colon + 1), identityToken };
  }

  private refuse(message: string): InputError {
    return new InputError({ file: this.place, message, cure: "Mend it, or log in again." });
  }
}

/** Old keys are URLs, whose path means nothing. A key that is plain already wins over those. */
function byPlainKey<T>(record: Readonly<Record<string, T>>): Map<string, T> {
  const plain = new Map<string, T>();
  for (const [key, value] of Object.entries(record)) {
    const bare = key.replace(/^https?:\/\//, "");
    const [host = "", ...path] = bare.split("/").filter(Boolean);
    const name = [canonicalHost(host), ...(bare === key ? path : [])].join("/");
    if (name === key || !plain.has(name)) plain.set(name, value);
  }
  return plain;
}
