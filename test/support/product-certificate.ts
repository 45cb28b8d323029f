import { createPrivateKey, createPublicKey, sign } from "node:crypto";

const hex = (digits: string) => Buffer.from(digits, "hex");

function der(tag: number, ...parts: (Buffer | string)[]) {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = content;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...size]), content]);
}

const sequence = (...parts: Buffer[]) => der(0x30, ...parts);

/**
 * A self-signed certificate for product 4242, the same on every call.
 * `fields` are its name, version, architectures and tags.
 */
export function productCertificate(
  fields = ["Acme Server", "1.10", "x86_64,aarch64", "acme-1,acme-1-server"],
): string {
  const seed = Buffer.concat([hex("302e020100300506032b657004220420"), Buffer.alloc(32, 7)]);
  const key = createPrivateKey({ key: seed, format: "der", type: "pkcs8" });
  const ed25519 = sequence(der(0x06, hex("2b6570")));
  const name = sequence(der(0x31, sequence(der(0x06, hex("550403")), der(0x0c, "Acme test product"))));
  // 1.3.6.1.4.1.2312.9.1.4242.<n>
  const extensions = fields.map((value, at) =>
    sequence(der(0x06, hex(`2b0601040192080901a1120${at + 1}`)), der(0x04, der(0x0c, value))),
  );
  const signed = sequence(
    der(0xa0, der(0x02, hex("02"))),
    der(0x02, hex("01")),
    ed25519,
    name,
    sequence(der(0x17, "240101000000Z"), der(0x17, "490101000000Z")),
    name,
    createPublicKey(key).export({ format: "der", type: "spki" }),
    ...(fields.length > 0 ? [der(0xa3, sequence(...extensions))] : []),
  );
  const body = sequence(signed, ed25519, der(0x03, hex("00"), sign(null, signed, key))).toString("base64");
  return `-----BEGIN CERTIFICATE-----\n${body.replace(/.{1,64}/g, "$&\n")}-----END CERTIFICATE-----\n`;
}
