import { constants, createPrivateKey, type KeyObject, type X509Certificate } from "node:crypto";
import type { ServerOptions } from "node:https";
import { createSecureContext } from "node:tls";
import { parseCertificates } from "../../formats/x509/trust.js";
import { readTextFile } from "../../sources/read-text-file.js";
import { InputError, messageOf } from "../../task/errors.js";

/** Paths of PEM files. */
export interface TlsFiles {
  readonly cert: string;
  readonly key: string;
  readonly clientCas?: readonly string[];
}

export interface Tls {
  readonly https: ServerOptions;
  readonly certificate: X509Certificate;
  /** PEM. */
  readonly clientAuthorities: string;
}

export async function loadTls(files: TlsFiles): Promise<Tls> {
  const chain = await readCertificates(files.cert);
  const key = await readKey(files.key);
  if (!chain[0].checkPrivateKey(key)) {
    const message = `Is not the key of the first certificate in ${files.cert}.`;
    const cure = "Name the matching key, and put the server's own certificate before its authorities'.";
    throw new InputError({ file: files.key, message, cure });
  }
  const https: ServerOptions = {
    cert: chain.join(""),
    key: key.export({ type: "pkcs8", format: "pem" }),
    // Any certificate, or none, passes the handshake. Each request is then judged by what it asks for.
    requestCert: true,
    rejectUnauthorized: false,
    // A resumed session has lost the client's intermediates, and a renegotiated one could change its certificate.
    secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION,
  };
  try {
    createSecureContext(https);
  } catch (error) {
    const message = `Cannot be used for TLS: ${messageOf(error)}.`;
    throw new InputError({ file: files.cert, message, cure: "Get a new certificate." }, { cause: error });
  }
  const authorities = await Promise.all((files.clientCas ?? []).map(readCertificates));
  return { https, certificate: chain[0], clientAuthorities: authorities.flat().join("") };
}

/** What the operator should know about a server that listens on this IP address. */
export function transportWarning(address: string, tls: Tls | undefined): string | undefined {
  if (tls && Date.parse(tls.certificate.validTo) < Date.now())
    return `The TLS certificate expired on ${tls.certificate.validTo}. Clients will refuse it.`;
  if (tls || /^(::1$|(::ffff:)?127\.)/.test(address)) return undefined;
  return `Passwords sent to ${address} cross the network in the clear. Use --tls-cert and --tls-key.`;
}

async function readCertificates(file: string): Promise<[X509Certificate, ...X509Certificate[]]> {
  const found = parseCertificates(await readTextFile(file));
  const [first, ...rest] = found.flatMap((certificate) => certificate ?? []);
  if (first && !found.includes(undefined)) return [first, ...rest];
  const message =
    found.length === 0 ? "Holds no certificate." : `Certificate ${found.indexOf(undefined) + 1} is damaged.`;
  throw new InputError({ file, message, cure: 'Name a PEM file, with "BEGIN CERTIFICATE" lines.' });
}

async function readKey(file: string): Promise<KeyObject> {
  const pem = await readTextFile(file);
  if (/^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(pem)) {
    const cure = "Write a copy without one, with `openssl pkey`, that only this user may read.";
    throw new InputError({ file, message: "The key has a passphrase.", cure });
  }
  try {
    return createPrivateKey(pem);
  } catch (error) {
    const cure = 'Name a PEM file, with a "BEGIN PRIVATE KEY" line.';
    throw new InputError({ file, message: "Holds no private key.", cure }, { cause: error });
  }
}
