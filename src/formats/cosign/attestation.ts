import * as z from "zod";
import { type JsonValue, objectAt, objectsAt, parseJson, stringifyJson } from "../json.js";
import { hexOf } from "../oci/manifest.js";
import type { CosignKey } from "./key.js";

export const ENVELOPE_TYPE = "application/vnd.dsse.envelope.v1+json";

const PAYLOAD_TYPE = "application/vnd.in-toto+json";

/** The image that a statement is about. `name` is its repository, with the host. */
export interface Subject {
  readonly name: string;
  readonly digest: string;
}

const envelope = z.object({ payload: z.string(), signatures: z.array(z.object({ sig: z.string() })) });

/** A DSSE envelope around an in-toto statement. */
export function attest(
  { name, digest }: Subject,
  predicateType: string,
  predicate: JsonValue,
  key: CosignKey,
): Buffer {
  const subject = [{ name, digest: { [algorithmOf(digest)]: hexOf(digest) } }];
  const payload = Buffer.from(
    stringifyJson({ _type: "https://in-toto.io/Statement/v0.1", predicateType, subject, predicate }),
  );
  const signatures = [{ keyid: "", sig: key.sign(signedBytes(payload)) }];
  return Buffer.from(
    JSON.stringify({ payloadType: PAYLOAD_TYPE, payload: payload.toString("base64"), signatures }),
  );
}

/** The predicate of an envelope, if this key signed it for this subject. */
export function attestedIn(bytes: Buffer, { name, digest }: Subject, key: CosignKey): JsonValue | undefined {
  try {
    const { payload: encoded, signatures } = envelope.parse(JSON.parse(bytes.toString()));
    const payload = Buffer.from(encoded, "base64");
    const signed = signedBytes(payload);
    if (!signatures.some(({ sig }) => key.hasSigned(signed, sig))) return undefined;
    const { subject, predicate } = objectAt(parseJson(payload.toString()));
    const isAbout = objectsAt(subject).some(
      (one) => one.name === name && objectAt(one.digest)[algorithmOf(digest)] === hexOf(digest),
    );
    return isAbout ? predicate : undefined;
  } catch {
    // What cannot be read is somebody else's.
    return undefined;
  }
}

function signedBytes(payload: Buffer): Buffer {
  const head = `DSSEv1 ${PAYLOAD_TYPE.length} ${PAYLOAD_TYPE} ${payload.length} `;
  return Buffer.concat([Buffer.from(head), payload]);
}

function algorithmOf(digest: string): string {
  return digest.slice(0, digest.indexOf(":"));
}
