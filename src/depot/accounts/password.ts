import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { tryLater } from "./errors.js";

type Cost = { readonly N: number; readonly r: number; readonly p: number };

// One of OWASP's equally strong settings. It takes 16 MiB.
const FULL_COST: Cost = { N: 2 ** 14, r: 8, p: 5 };
const TOKEN_COST: Cost = { N: 2, r: 1, p: 1 };
const HASH_BYTES = 32;

// Node has four threads for this, and files are read on the same ones.
const lanes: Promise<unknown>[] = [Promise.resolve(), Promise.resolve()];
const MAX_WAITING = 64;
let waiting = 0;
let turn = 0;

/** The hash states its own cost, so that a later version can raise it. */
export function hashPassword(password: string): Promise<string> {
  return hashAt(FULL_COST, password);
}

/** Only for a long random password, which no number of guesses finds, however quick each is. */
export function hashRandomPassword(password: string): Promise<string> {
  return hashAt(TOKEN_COST, password);
}

export function randomPassword(): string {
  return randomBytes(16).toString("hex");
}

/** A failure always costs a full hash, so that its time does not tell which logins exist. */
export async function verifyPassword(password: string, hash: string | null | undefined): Promise<boolean> {
  const [, N, r, p, salt, expected] = hash?.split("$") ?? [];
  if (salt && expected) {
    const cost = { N: Number(N), r: Number(r), p: Number(p) };
    if (timingSafeEqual(await derive(password, salt, cost), Buffer.from(expected, "base64"))) return true;
    if (cost.N >= FULL_COST.N) return false;
  }
  await hashPassword(password);
  return false;
}

async function hashAt(cost: Cost, password: string): Promise<string> {
  const salt = randomBytes(16).toString("base64");
  const hash = await derive(password, salt, cost);
  return ["scrypt", cost.N, cost.r, cost.p, salt, hash.toString("base64")].join("$");
}

async function derive(password: string, salt: string, cost: Cost): Promise<Buffer> {
  const run = (): Promise<Buffer> =>
    new Promise((resolve, reject) =>
      scrypt(password.normalize("NFC"), Buffer.from(salt, "base64"), HASH_BYTES, cost, (error, hash) =>
        error ? reject(error) : resolve(hash),
      ),
    );
  if (cost.N === TOKEN_COST.N) return run();
  if (waiting >= MAX_WAITING) throw tryLater("Too many passwords are waiting to be checked.", 2000);
  waiting++;
  turn = (turn + 1) % lanes.length;
  const result = Promise.resolve(lanes[turn]).then(run);
  lanes[turn] = result.catch(() => {}).then(() => waiting--);
  return result;
}
