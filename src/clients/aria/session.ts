import { statusOf } from "../http/http-error.js";
import type { Login } from "./login.js";
import type { Call, Transport } from "./transport.js";

/** Sends calls with an access token, and gets another when that lapses. */
export class Session {
  private token: Promise<string> | undefined;

  constructor(
    private readonly login: Login,
    private readonly transport: Transport,
  ) {
    this.token = login.givenToken === undefined ? undefined : Promise.resolve(login.givenToken);
  }

  async send<T>(call: Call<T>): Promise<T> {
    const used = this.currentToken();
    const token = await used;
    try {
      return await this.transport.send({ ...call, token });
    } catch (error) {
      if (statusOf(error) !== 401 || !this.login.canRenew) throw error;
      // Of the calls that met the same lapse, only the first logs in.
      if (this.token === used) this.token = undefined;
      return this.transport.send({ ...call, token: await this.currentToken() });
    }
  }

  private currentToken(): Promise<string> {
    this.token ??= this.login.newToken().catch((error: unknown) => {
      // A later call, such as a rollback's, deserves a try of its own.
      this.token = undefined;
      throw error;
    });
    return this.token;
  }
}
