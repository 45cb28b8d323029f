import { createHash, type KeyObject, randomBytes, sign, X509Certificate } from "node:crypto";
import { AsnConvert, OctetString } from "@peculiar/asn1-schema";
import * as asn from "@peculiar/asn1-x509";

export interface CertificateContent {
  readonly commonName: string;
  readonly use: "authority" | "client";
  readonly publicKey: KeyObject;
  readonly notBefore: Date;
  readonly notAfter: Date;
  /** A positive number. Random if left out. */
  readonly serial?: Uint8Array;
}

export interface Issuer {
  /** An elliptic-curve key. */
  readonly key: KeyObject;
  /** Left out by an authority that signs its own. */
  readonly certificate?: X509Certificate;
}

const COMMON_NAME = "2.5.4.3";
const ECDSA_WITH_SHA256 = "1.2.840.10045.4.3.2";

/** Gives PEM. */
export function signCertificate(content: CertificateContent, issuer: Issuer): string {
  const { commonName, publicKey, notBefore, notAfter } = content;
  const value = new asn.AttributeValue({ utf8String: commonName });
  const subject = new asn.Name([
    new asn.RelativeDistinguishedName([new asn.AttributeTypeAndValue({ type: COMMON_NAME, value })]),
  ]);
  const above = issuer.certificate && AsnConvert.parse(issuer.certificate.raw, asn.Certificate);
  const algorithm = new asn.AlgorithmIdentifier({ algorithm: ECDSA_WITH_SHA256 });
  const tbsCertificate = new asn.TBSCertificate({
    version: asn.Version.v3,
    serialNumber: bufferOf(content.serial ?? [0x40, ...randomBytes(15)]),
    signature: algorithm,
    issuer: above?.tbsCertificate.subject ?? subject,
    validity: new asn.Validity({ notBefore, notAfter }),
    subject,
    subjectPublicKeyInfo: AsnConvert.parse(derOf(publicKey), asn.SubjectPublicKeyInfo),
    extensions: extensionsOf(content, issuer.certificate?.publicKey ?? publicKey),
  });
  const signatureValue = bufferOf(
    sign("sha256", Buffer.from(AsnConvert.serialize(tbsCertificate)), issuer.key),
  );
  const certificate = new asn.Certificate({ tbsCertificate, signatureAlgorithm: algorithm, signatureValue });
  return new X509Certificate(Buffer.from(AsnConvert.serialize(certificate))).toString();
}

function extensionsOf({ use, publicKey }: CertificateContent, issuerKey: KeyObject): asn.Extensions {
  const cA = use === "authority";
  const usage = cA ? asn.KeyUsageFlags.keyCertSign : asn.KeyUsageFlags.digitalSignature;
  const keyIdentifier = new asn.KeyIdentifier(identifierOf(issuerKey));
  return new asn.Extensions([
    extension(asn.id_ce_basicConstraints, new asn.BasicConstraints({ cA }), true),
    extension(asn.id_ce_keyUsage, new asn.KeyUsage(usage), true),
    extension(asn.id_ce_subjectKeyIdentifier, new asn.SubjectKeyIdentifier(identifierOf(publicKey))),
    extension(asn.id_ce_authorityKeyIdentifier, new asn.AuthorityKeyIdentifier({ keyIdentifier })),
    ...(cA ? [] : [extension(asn.id_ce_extKeyUsage, new asn.ExtendedKeyUsage([asn.id_kp_clientAuth]))]),
  ]);
}

function extension(extnID: string, value: object, critical = false): asn.Extension {
  return new asn.Extension({ extnID, critical, extnValue: new OctetString(AsnConvert.serialize(value)) });
}

function identifierOf(key: KeyObject): ArrayBuffer {
  return bufferOf(createHash("sha256").update(derOf(key)).digest().subarray(0, 20));
}

function derOf(key: KeyObject): Buffer {
  return key.export({ type: "spki", format: "der" });
}

function bufferOf(bytes: Iterable<number>): ArrayBuffer {
  return Uint8Array.from(bytes).buffer;
}
