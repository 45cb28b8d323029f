import { childNamed, childrenNamed, type XmlElement } from "../xml/read.js";
import type { YamlDocument } from "../yaml/read.js";
import { SUGGESTIONS } from "./advisory.js";

type Fields = Record<string, unknown>;

const SUM_TYPES = new Map(Object.entries({ 32: "md5", 40: "sha1", 64: "sha256", 128: "sha512" }));

/** Recasts an `<update>` in the shape of an advisory's YAML, so that one schema reads both. */
export function updateAsDocument(update: XmlElement): YamlDocument {
  const elements = new Map<unknown, XmlElement>();
  const fieldsOf = (element: XmlElement, nested: Fields = {}): Fields => {
    const texts = element.children.filter(({ name }) => !Object.hasOwn(nested, name)).map(textEntry);
    const fields = { ...element.attributes, ...Object.fromEntries(texts), ...nested };
    elements.set(fields, element);
    return fields;
  };
  const inside = (list: string, item: string): XmlElement[] =>
    childrenNamed(update, list).flatMap((element) => childrenNamed(element, item));

  const pkglist = inside("pkglist", "collection").map((collection) => {
    const module = childNamed(collection, "module");
    const packages = childrenNamed(collection, "package").map((item) =>
      fieldsOf(item, { sum: childrenNamed(item, "sum").flatMap(sumPair) }),
    );
    return fieldsOf(collection, { module: module && fieldsOf(module), package: undefined, packages });
  });
  const references = inside("references", "reference").map((reference) => fieldsOf(reference));
  const value = fieldsOf(update, { references, pkglist });

  const lineOf = (path: readonly PropertyKey[]): number => {
    let element = update;
    let node: unknown = value;
    for (const key of path) {
      node = Reflect.get(Object(node), key);
      element = elements.get(node) ?? childNamed(element, String(key)) ?? element;
    }
    return element.line;
  };
  return { value, text: "", lineOf };
}

function textEntry({ name, text, attributes }: XmlElement): [string, string] {
  if (name === "issued" || name === "updated") return [name, attributes.date ?? text];
  // createrepo_c writes a true flag as an empty element.
  if (SUGGESTIONS.some((flag) => flag === name)) return [name, text.trim() || "true"];
  return [name, text];
}

function sumPair({ attributes, text }: XmlElement): string[] {
  const digest = text.trim();
  const type = attributes.type || SUM_TYPES.get(String(digest.length));
  return digest === "" || type === undefined ? [] : [type === "sha" ? "sha1" : type, digest];
}
