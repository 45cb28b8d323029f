import { compareText } from "../../task/collections.js";
import { InputError, messageOf, problemsOf } from "../../task/errors.js";
import { formatLimit } from "../../task/words.js";
import { isJsonObject, type JsonObject, type JsonValue, objectAt, objectsAt, parseJson } from "../json.js";

export const MAX_SBOM_BYTES = 32 * 2 ** 20;

export const SBOM_FORMATS = {
  cyclonedx: { predicateType: "https://cyclonedx.org/bom", mediaType: "application/vnd.cyclonedx+json" },
  spdx: { predicateType: "https://spdx.dev/Document", mediaType: "text/spdx+json" },
} as const;

export interface Sbom {
  readonly format: keyof typeof SBOM_FORMATS;
  readonly document: JsonObject;
}

const GIVE_JSON = "Give the SBOM as CycloneDX JSON or SPDX JSON.";

export function readSbom(text: string, file: string): Sbom {
  const refuse = (message: string, cure = GIVE_JSON, line?: number): InputError =>
    new InputError({ file, line, message, cure });
  if (Buffer.byteLength(text) > MAX_SBOM_BYTES) {
    const message = `Is larger than the limit of ${formatLimit(MAX_SBOM_BYTES)} for an SBOM.`;
    throw refuse(message, "Make it without the list of files.");
  }
  const first = /\S/.exec(text)?.[0];
  if (first === undefined) throw refuse("Is empty.");
  if (first === "<") throw refuse("Is XML, which an attestation cannot hold.");
  if (first !== "{" && /^SPDXVersion:/m.test(text))
    throw refuse("Is SPDX in tag-value form, which an attestation cannot hold.");

  let value: JsonValue;
  try {
    value = parseJson(text);
  } catch (error) {
    const fault = syntaxFault(text);
    if (fault === undefined) throw refuse(problemsOf(error)[0]?.message ?? "");
    throw refuse("The JSON is broken here.", GIVE_JSON, text.slice(0, fault).split("\n").length);
  }
  const sbom = asSbom(value);
  if (!sbom) throw refuse('Is no SBOM: it has neither "bomFormat": "CycloneDX" nor an "spdxVersion".');
  if (!Array.isArray(sbom.document.properties ?? []))
    throw refuse('Its "properties" are no list.', "Write them as a list of names and values.");
  return sbom;
}

export function asSbom(document: JsonValue | undefined): Sbom | undefined {
  if (!isJsonObject(document)) return undefined;
  if (document.bomFormat === "CycloneDX") return { format: "cyclonedx", document };
  // SPDX 3 is JSON-LD, and has its version in its context.
  const contexts = [document["@context"]].flat();
  const isSpdx =
    typeof document.spdxVersion === "string" ||
    contexts.some((one) => typeof one === "string" && one.startsWith("https://spdx.org/rdf/"));
  return isSpdx ? { format: "spdx", document } : undefined;
}

export function productsOf({ document }: Sbom): string[] {
  return objectsAt(document.properties).flatMap((property) => productIn(property) ?? []);
}

/** The SBOM as it is published: with these products beside its own, and without its builder's notes on gaps. */
export function forProducts(sbom: Sbom, products: readonly string[]): Sbom {
  const { incompleteness_reasons: _, ...document } = sbom.document;
  if (products.length === 0 && productsOf(sbom).length === 0) return { ...sbom, document };
  const all = [...new Set([...productsOf(sbom), ...products])].sort(compareText);
  const own: readonly JsonValue[] = Array.isArray(document.properties) ? document.properties : [];
  const properties = [
    ...own.filter((property) => productIn(objectAt(property)) === undefined),
    ...all.map((value) => ({ name: "product", value })),
  ];
  return { ...sbom, document: { ...document, properties } };
}

function productIn({ name, value }: JsonObject): string | undefined {
  return name === "product" && typeof value === "string" ? value : undefined;
}

/** The offset at which the text stops being JSON. */
function syntaxFault(text: string): number | undefined {
  const complaint = (length: number): string => {
    try {
      JSON.parse(text.slice(0, length));
      return "";
    } catch (error) {
      return messageOf(error);
    }
  };
  const whole = complaint(text.length);
  if (whole === "") return undefined;
  if (whole.startsWith("Unexpected end")) return text.trimEnd().length;
  const isStray = (message: string): boolean => message.endsWith("is not valid JSON");
  if (!isStray(whole)) return Number(/position (\d+)/.exec(whole)?.[1] ?? 0);
  // The parser gives no position for a stray character, so find the shortest start that has it.
  let [good, bad] = [0, text.length];
  while (bad - good > 1) {
    const middle = Math.floor((good + bad) / 2);
    if (isStray(complaint(middle))) bad = middle;
    else good = middle;
  }
  return good;
}
