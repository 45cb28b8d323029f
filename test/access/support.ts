import { createPrivateKey, generateKeyPairSync, sign, X509Certificate } from "node:crypto";
import { join } from "node:path";
import { AsnConvert, OctetString } from "@peculiar/asn1-schema";
import * as asn from "@peculiar/asn1-x509";
import { Agent, fetch } from "undici";
import { onTestFinished } from "vitest";
import { grant, type Operation } from "../../src/depot/accounts/grants.js";
import { hashRandomPassword } from "../../src/depot/accounts/password.js";
import { createUser } from "../../src/depot/accounts/users.js";
import type { Database } from "../../src/depot/database/database.js";
import { signCertificate } from "../../src/formats/x509/sign-certificate.js";
import { withHome } from "../../src/operations/run-task.js";
import { type Api, basic, startApi } from "../support/api.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

const DAY = 86_400_000;

/** Works on the home through a connection of its own, as another process would. */
export function inHome<T>({ options }: Pubhouse, work: (db: Database) => Promise<T>) {
  return withHome(options, "write", ({ home }) => work(home.db));
}

/** Adds a user whose password, `secret`, is quick to check. Gives the API as that user. */
export async function addUser(api: Api, login: string, grants: Record<string, Operation[]> = {}) {
  const rights = Object.entries(grants).flatMap(([resource, all]) =>
    all.map((operation) => ({ resource, operation })),
  );
  await inHome(api.pubhouse, async (db) => {
    await createUser(db, { login, passwordHash: await hashRandomPassword("secret") });
    await grant(db, { kind: "user", holder: login }, rights);
  });
  return api.as(basic(login, "secret"));
}

/** A reply's status and Pulp code. */
export async function outcome(reply: ReturnType<Api["send"]>) {
  const { status, body } = await reply;
  return `${status} ${body?.error?.code ?? ""}`.trim();
}

export interface Identity {
  key: string;
  cert: string;
}

/** Without an issuer, it signs itself. With negative `days`, it has expired. */
export function certify(
  commonName: string,
  use: "authority" | "client",
  issuer?: Identity,
  days = 1,
): Identity {
  const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const key = String(privateKey.export({ type: "pkcs8", format: "pem" }));
  const period = { notBefore: new Date(Date.now() - 9 * DAY), notAfter: new Date(Date.now() + days * DAY) };
  const signer = {
    key: createPrivateKey(issuer?.key ?? key),
    certificate: issuer && new X509Certificate(issuer.cert),
  };
  return { key, cert: signCertificate({ commonName, use, publicKey, ...period }, signer) };
}

/** A self-signed certificate for 127.0.0.1. */
export function serverIdentity(): Identity {
  const { key, cert } = certify("server", "client");
  const parsed = AsnConvert.parse(new X509Certificate(cert).raw, asn.Certificate);
  const names = new asn.SubjectAlternativeName([new asn.GeneralName({ iPAddress: "127.0.0.1" })]);
  parsed.tbsCertificate.extensions = new asn.Extensions([
    new asn.Extension({
      extnID: asn.id_ce_subjectAltName,
      extnValue: new OctetString(AsnConvert.serialize(names)),
    }),
  ]);
  const signature = sign("sha256", Buffer.from(AsnConvert.serialize(parsed.tbsCertificate)), key);
  parsed.signatureValue = Uint8Array.from(signature).buffer;
  return { key, cert: new X509Certificate(Buffer.from(AsnConvert.serialize(parsed))).toString() };
}

/** Serves a home over TLS. `client` gives a fetch that checks the server's certificate, and presents its own. */
export async function startTls(pubhouse = new Pubhouse(), clientCa?: Identity) {
  const server = serverIdentity();
  writeTree(
    { "cert.pem": server.cert, "key.pem": server.key, "clients.pem": clientCa?.cert ?? "" },
    pubhouse.cwd,
  );
  const flags = ["--tls-cert", "cert.pem", "--tls-key", join(pubhouse.cwd, "key.pem")];
  const api = await startApi(pubhouse, ...flags, ...(clientCa ? ["--tls-client-ca", "clients.pem"] : []));
  const client = (identity?: Identity, headers: Record<string, string> = {}) => {
    const dispatcher = new Agent({ connect: { ca: server.cert, ...identity } });
    onTestFinished(() => dispatcher.destroy());
    return async (path: string, method = "GET") => {
      const response = await fetch(api.url + path, { method, headers, dispatcher });
      return { status: response.status, headers: response.headers, text: await response.text() };
    };
  };
  return { url: api.url, client };
}
