import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { InputError, messageOf, unreadable } from "../../task/errors.js";
import type { TlsSettings } from "./routes.js";

export interface TlsFiles {
  readonly certificate?: string;
  /** Default: the certificate's file holds its key too. */
  readonly certificateKey?: string;
  readonly ca?: string;
}

/** Reads PEM files, and names the one at fault before any connection is tried. */
export function readTlsFiles({ certificate, certificateKey = certificate, ca }: TlsFiles): TlsSettings {
  const tls = { cert: read(certificate), key: read(certificateKey), ca: read(ca) };
  if (tls.ca?.includes("CERTIFICATE-----") === false)
    throw new InputError({
      file: ca,
      message: "Holds no certificate.",
      cure: "Give the authorities in PEM.",
    });
  if (certificateKey === undefined) return tls;
  try {
    if (!tls.cert || !tls.key) throw new Error("one of the two is missing");
    createSecureContext({ cert: tls.cert, key: tls.key });
  } catch (error) {
    throw new InputError({
      file: certificate ?? certificateKey,
      message: `The client certificate and its key cannot be used: ${messageOf(error)}.`,
      cure: "Give both in PEM, and the key without a passphrase.",
    });
  }
  return tls;
}

function read(file: string | undefined): string | undefined {
  try {
    return file === undefined ? undefined : readFileSync(file, "utf8");
  } catch (error) {
    throw unreadable(file ?? "", error);
  }
}
