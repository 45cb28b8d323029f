import { X509Certificate } from "node:crypto";

/** From when, and until when, in milliseconds. */
export type Period = readonly [start: number, end: number];

const CLIENT_PURPOSES = ["1.3.6.1.5.5.7.3.2", "2.5.29.37.0"];
// The DER form of that extension's id.
const NAME_CONSTRAINTS = Buffer.from("0603551d1e", "hex");

/** The certificates of a PEM text, in order. One that cannot be read is undefined. */
export function parseCertificates(pem: string): (X509Certificate | undefined)[] {
  return (pem.match(/-----BEGIN CERTIFICATE-----[^-]*(-----END CERTIFICATE-----)?/g) ?? []).map((block) => {
    try {
      return new X509Certificate(block);
    } catch {
      return undefined;
    }
  });
}

/**
 * When the authorities vouch for a client, whose chain starts with its own certificate: one period
 * for each way to an authority. TLS cannot judge this, since each repository names its own.
 */
export function trustedPeriods(
  chain: readonly X509Certificate[],
  authorities: readonly X509Certificate[],
): Period[] {
  const periods: Period[] = [];
  for (const [index, certificate] of chain.entries()) {
    const below = chain[index - 1];
    if (!isForClients(certificate) || (below && !isIntermediateOf(below, certificate))) break;
    for (const authority of authorities.filter(mayIssue))
      if (isIssuedBy(certificate, authority))
        periods.push(periodOf([...chain.slice(0, index + 1), authority]));
  }
  return periods;
}

function periodOf(certificates: readonly X509Certificate[]): Period {
  return [
    Math.max(...certificates.map(({ validFrom }) => Date.parse(validFrom))),
    Math.min(...certificates.map(({ validTo }) => Date.parse(validTo))),
  ];
}

// Old roots do not say that they are authorities.
function mayIssue(authority: X509Certificate): boolean {
  return authority.ca || authority.subject === authority.issuer;
}

function isForClients({ keyUsage }: X509Certificate): boolean {
  return keyUsage?.some((purpose) => CLIENT_PURPOSES.includes(purpose)) ?? true;
}

// We do not apply constraints on names, so an authority that has any must be trusted by name.
function isIntermediateOf(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return issuer.ca && !issuer.raw.includes(NAME_CONSTRAINTS) && isIssuedBy(certificate, issuer);
}

function isIssuedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
}
