import { createHmac, randomBytes } from "node:crypto";
import { tryLater, wrongPassword } from "../../depot/accounts/errors.js";
import { verifyPassword } from "../../depot/accounts/password.js";
import { MAX_LOGIN_LENGTH, readUser } from "../../depot/accounts/users.js";
import type { Database } from "../../depot/database/database.js";
import { Allowance } from "./allowance.js";
import type { Credentials } from "./credentials.js";

export interface Origin {
  readonly network: string;
  readonly connection: object;
}

/** A password that was found right. It counts for as long as the user has this hash. */
interface Proof {
  readonly hash: string;
  readonly digest: string;
  /** Where it has been sent from. */
  readonly networks: Set<string>;
}

const MAX_NETWORKS_PER_LOGIN = 1000;

/** Hashes each right password once, and holds back those who send wrong ones. */
export class PasswordCheck {
  private readonly digestKey = randomBytes(32);
  private readonly proofs = new Map<string, Proof>();
  private readonly running = new Map<string, Promise<boolean>>();
  /** The digest that each connection last logged in with, unless it has failed since. */
  private readonly connections = new WeakMap<object, string>();

  private readonly ofLogin = new Allowance(10, 6000);
  private readonly ofNetwork = new Allowance(50, 2000);
  // Past those limits, a network that has sent the right password still gets in with it. A stranger
  // on that network could tell a hit from a miss by that, so these guesses are limited as well.
  private readonly whileHeld = new Allowance(1000, 1000);

  constructor(private readonly db: Database) {}

  /** Notes that a password has this hash. */
  remember(credentials: Credentials, hash: string): Proof {
    const known = this.proofs.get(credentials.login);
    const digest = this.digestOf(credentials);
    const proof = known?.hash === hash ? known : { hash, digest, networks: new Set<string>() };
    this.proofs.set(credentials.login, proof);
    return proof;
  }

  /** Throws unless the password is right. The user is read each time, so any process's change counts at once. */
  async check(credentials: Credentials, { network, connection }: Origin): Promise<void> {
    const { login } = credentials;
    const hash = (await readUser(this.db, login))?.password_hash;
    if (this.proofs.get(login)?.hash !== hash) this.proofs.delete(login);
    const proof = this.proofs.get(login);
    const digest = this.digestOf(credentials);
    const isProven = proof?.digest === digest;
    if (isProven && this.connections.get(connection) === digest) return;
    this.connections.delete(connection);

    const key = `${network} ${login.slice(0, MAX_LOGIN_LENGTH)}`;
    const attempt = `${key} ${digest} ${hash}`;
    const wait = Math.max(this.ofLogin.wait(key), this.ofNetwork.wait(network));
    if (wait > 0 && !this.running.has(attempt)) {
      if (!isProven || !proof.networks.has(network) || this.whileHeld.wait(key) > 0) {
        if (proof?.networks.has(network)) this.whileHeld.charge(key);
        throw tryLater("Too many logins have failed.", wait);
      }
    } else if (!isProven) {
      const verify = (): Promise<boolean> => verifyPassword(credentials.password, hash);
      if (!(await this.share(attempt, key, network, verify))) throw wrongPassword();
    }

    const { networks } = this.remember(credentials, hash ?? "");
    networks.delete(network);
    if (networks.add(network).size > MAX_NETWORKS_PER_LOGIN)
      networks.delete(networks.keys().next().value as string);
    this.connections.set(connection, digest);
  }

  /** Equal attempts share one hash. It is charged beforehand, or many at once would all pass the limit. */
  private async share(
    attempt: string,
    key: string,
    network: string,
    verify: () => Promise<boolean>,
  ): Promise<boolean> {
    const running = this.running.get(attempt);
    if (running) {
      if (await running) return true;
      const wait = this.ofLogin.wait(key);
      if (wait > 0) throw tryLater("Too many logins have failed.", wait);
      this.ofLogin.charge(key);
      return false;
    }
    this.ofLogin.charge(key);
    this.ofNetwork.charge(network);
    const verdict = verify().finally(() => this.running.delete(attempt));
    this.running.set(attempt, verdict);
    if (!(await verdict)) return false;
    this.ofLogin.refund(key);
    this.ofNetwork.refund(network);
    return true;
  }

  // Under a key of this process alone, so that comparing digests leaks nothing through its time.
  private digestOf({ login, password }: Credentials): string {
    return createHmac("sha256", this.digestKey)
      .update(`${login}:${password.normalize("NFC")}`)
      .digest("base64");
  }
}
