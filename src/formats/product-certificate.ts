import { X509Certificate } from "node:crypto";
import { InputError } from "../task/errors.js";

export interface Product {
  readonly id: number;
  readonly name: string | null;
  readonly version: string | null;
  readonly architecture: string[];
  readonly provided_tags: string[];
}

/** One DER value. Node checks a certificate, but shows only the extensions that it knows. */
interface Der {
  readonly tag: number;
  readonly content: Buffer;
}

const EXTENSIONS_TAG = 0xa3;
/** The product's id, then 1 for its name, 2 its version, 3 its architectures, 4 its tags. */
const PRODUCT_OID = /^43\.6\.1\.4\.1\.2312\.9\.1\.(\d+)\.(\d+)$/; // DER packs the leading 1.3 into 43
const CURE = "Use the product certificate (a .pem file) as it was issued.";

/** The products that a PEM certificate names. Its signature and dates are not checked. */
export function readProductCertificate(text: string, file: string): Product[] {
  const fail = (offset: number, message: string, cure = CURE): never => {
    throw new InputError({
      file,
      line: text.slice(0, Math.max(offset, 0)).split("\n").length,
      message,
      cure,
    });
  };
  const key = text.search(/-----BEGIN [A-Z ]*PRIVATE KEY/);
  if (key >= 0) fail(key, "Holds a private key, which would be published with it.", "Remove the key.");
  const pem = /-----BEGIN CERTIFICATE-----([^-]*)(-----END CERTIFICATE-----)?/.exec(text);
  if (pem === null) return fail(0, "Is not a PEM certificate.");
  if (pem[2] === undefined) fail(pem.index, "The certificate is cut off.");

  let products: Product[];
  try {
    products = productsOf(new X509Certificate(Buffer.from(pem[1] ?? "", "base64")).raw);
  } catch {
    return fail(pem.index, "The certificate is damaged.");
  }
  if (products.length === 0) fail(pem.index, "The certificate names no product.");
  return products;
}

function productsOf(certificate: Buffer): Product[] {
  const [signed] = split(split(certificate)[0]?.content);
  const [list] = split(split(signed?.content).find(({ tag }) => tag === EXTENSIONS_TAG)?.content);
  const found = new Map<number, Map<number, string>>();
  for (const extension of split(list?.content)) {
    const parts = split(extension.content); // the OID, perhaps a "critical" flag, and the value
    const oid = PRODUCT_OID.exec(arcsOf(parts[0]?.content).join("."));
    if (oid === null) continue;
    const [value] = split(parts.at(-1)?.content);
    const fields = found.get(Number(oid[1])) ?? new Map<number, string>();
    found.set(Number(oid[1]), fields.set(Number(oid[2]), value?.content.toString("utf8") ?? ""));
  }
  return [...found].map(([id, fields]) => ({
    id,
    name: fields.get(1) ?? null,
    version: fields.get(2) ?? null,
    architecture: commaList(fields.get(3)),
    provided_tags: commaList(fields.get(4)),
  }));
}

/** The values that follow one another in `bytes`. */
function split(bytes: Buffer = Buffer.alloc(0)): Der[] {
  const values: Der[] = [];
  for (let at = 0; at < bytes.length; ) {
    const first = bytes.readUInt8(at + 1);
    const lengthBytes = first < 0x80 ? 0 : first - 0x80;
    const start = at + 2 + lengthBytes;
    const end = start + (first < 0x80 ? first : bytes.readUIntBE(at + 2, lengthBytes));
    if (end > bytes.length) throw new RangeError("A DER value runs past its container.");
    values.push({ tag: bytes.readUInt8(at), content: bytes.subarray(start, end) });
    at = end;
  }
  return values;
}

function arcsOf(oid: Iterable<number> = []): number[] {
  const arcs: number[] = [];
  let arc = 0;
  for (const byte of oid) {
    arc = arc * 128 + (byte & 0x7f);
    if (byte >= 0x80) continue;
    arcs.push(arc);
    arc = 0;
  }
  return arcs;
}

function commaList(text = ""): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}
