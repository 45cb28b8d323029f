import {
  createPrivateKey,
  generateKeyPair,
  type KeyObject,
  randomBytes,
  randomUUID,
  X509Certificate,
} from "node:crypto";
import { link, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { messageOf, PubhouseError, systemCode } from "../../task/errors.js";
import { makeDurable } from "../durability.js";
import type { Home } from "../home.js";
import type { User } from "./users.js";

type Authority = { readonly key: KeyObject; readonly certificate: X509Certificate };

/** The key and the certificate in one file, so that they appear together. */
export const AUTHORITY_FILE = "ca.pem";

const DAY_MS = 86_400_000;
const LOGIN_DAYS = 7;
const AUTHORITY_DAYS = 50 * 365;
// Another machine's clock may be behind.
const CLOCK_SKEW_MS = 300_000;

const newKeys = promisify(generateKeyPair);

/** The certificate of the home's own authority, which is made at the first login. */
export async function readAuthority(home: Home): Promise<X509Certificate | undefined> {
  return (await readAuthorityFile(home))?.certificate;
}

/** Both are PEM. */
export async function issueLogin(home: Home, user: User): Promise<{ key: string; certificate: string }> {
  const { signCertificate } = await import("../../formats/x509/sign-certificate.js");
  const authority = (await readAuthorityFile(home)) ?? (await createAuthority(home));
  // The yum and curl of EL7 read only RSA keys.
  const { privateKey, publicKey } = await newKeys("rsa", { modulusLength: 2048 });
  const serial = Buffer.from(serialPrefixOf(user) + randomBytes(8).toString("hex"), "hex");
  const content = { commonName: commonNameOf(user), use: "client", publicKey, serial } as const;
  return {
    key: String(privateKey.export({ type: "pkcs1", format: "pem" })),
    certificate: signCertificate({ ...content, ...lasting(LOGIN_DAYS) }, authority),
  };
}

/** Whether a certificate of the home's authority was issued to this very account, with its present password. */
export function isLoginOf(user: User, certificate: X509Certificate): boolean {
  return (
    certificate.subject === `CN=${commonNameOf(user)}` &&
    certificate.serialNumber.toLowerCase().startsWith(serialPrefixOf(user))
  );
}

function commonNameOf({ login, id }: User): string {
  return `admin:${login}:${id}`;
}

// The first byte keeps the number positive, and its leading zeros in place.
function serialPrefixOf(user: User): string {
  return `40${user.password_stamp}`;
}

function lasting(days: number): { notBefore: Date; notAfter: Date } {
  return { notBefore: new Date(Date.now() - CLOCK_SKEW_MS), notAfter: new Date(Date.now() + days * DAY_MS) };
}

async function readAuthorityFile(home: Home): Promise<Authority | undefined> {
  const file = join(home.path, AUTHORITY_FILE);
  try {
    return parseAuthority(await readFile(file, "utf8"));
  } catch (error) {
    if (systemCode(error) === "ENOENT") return undefined;
    const message = `${file} cannot be used: ${messageOf(error)}. Restore it, or delete it and log in again.`;
    throw new PubhouseError("home-unusable", message, { cause: error });
  }
}

function parseAuthority(pem: string): Authority {
  return { key: createPrivateKey(pem), certificate: new X509Certificate(pem) };
}

async function createAuthority(home: Home): Promise<Authority> {
  const { signCertificate } = await import("../../formats/x509/sign-certificate.js");
  const { privateKey, publicKey } = await newKeys("ec", { namedCurve: "P-256" });
  const content = { commonName: `pubhouse ${randomUUID()}`, use: "authority", publicKey } as const;
  const certificate = signCertificate({ ...content, ...lasting(AUTHORITY_DAYS) }, { key: privateKey });
  const file = join(home.path, AUTHORITY_FILE);
  const draft = `${file}.${randomUUID()}`;
  try {
    const pem = privateKey.export({ type: "pkcs8", format: "pem" }) + certificate;
    await writeFile(draft, pem, { mode: 0o600, flush: true });
    // Unlike a rename, this leaves alone the authority of a login that came first.
    await link(draft, file);
  } catch (error) {
    if (systemCode(error) !== "EEXIST") throw error;
  } finally {
    await rm(draft, { force: true });
  }
  await makeDurable([home.path]);
  return parseAuthority(await readFile(file, "utf8"));
}
