import { InputError, type Problem, problemsOf, type Warn } from "../../task/errors.js";
import { nearest } from "../text/nearest.js";
import { dropControlCharacters } from "../xml/escape.js";
import { childNamed, readXml, type XmlElement } from "../xml/read.js";
import type { CompsEntry } from "./comps.js";
import { type Fail, readEntry } from "./entries.js";

const COMMON = ["id", "name", "description", "display_order"];

/** The elements that each element may hold. */
const CHILDREN: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    comps: ["group", "category", "environment", "langpacks"],
    group: [...COMMON, "default", "uservisible", "biarchonly", "langonly", "packagelist"],
    category: [...COMMON, "grouplist"],
    environment: [...COMMON, "grouplist", "optionlist"],
    langpacks: ["match"],
    packagelist: ["packagereq"],
    grouplist: ["groupid"],
    optionlist: ["groupid"],
  }),
);

/**
 * Reads a comps.xml. Each id of a type comes back once. `lenient` is for a file that the user cannot mend:
 * a bad value then gets a warning and its default, and an entry with no id is left out.
 */
export function readComps(text: string, file: string, warn: Warn, { lenient = false } = {}): CompsEntry[] {
  const problems: Problem[] = [];
  const fail: Fail = ({ line }, message, cure) =>
    lenient ? warn({ file, line, message }) : problems.push({ file, line, message, cure });
  const warnHere: Warn = (warning) => warn({ file, ...warning });
  const found = new Map<string, { id: string; element: XmlElement }>();

  const add = (element: XmlElement): void => {
    const { name, line } = element;
    const id = name === "langpacks" ? name : (childNamed(element, "id")?.text ?? "");
    if (id === "") fail(element, `This <${name}> has no id.`, "Add an <id> to it.");
    const key = `${name} ${id || line}`;
    const first = found.get(key)?.element;
    if (first && name !== "langpacks") {
      warnHere({ line, message: `The ${name} "${id}" is also on line ${first.line}. The two are merged.` });
    }
    found.set(key, { id, element: first ? merge(first, element) : element });
  };
  try {
    readXml(text, file, { root: "comps" }, (child) => tidy(child, "comps", warnHere).forEach(add));
  } catch (error) {
    problems.push(...problemsOf(error));
  }
  const entries = [...found.values()].map(({ id, element }) => readEntry(element, id, fail));
  if (problems.length > 0) throw new InputError(problems.sort((a, b) => (a.line ?? 0) - (b.line ?? 0)));
  return entries.filter((entry) =>
    entry.type === "package_langpacks" ? entry.fields.matches.length > 0 : entry.id !== "",
  );
}

/** The element with clean, trimmed text and only known children; nothing if it is itself unknown. */
function tidy(element: XmlElement, parent: string, warn: Warn): XmlElement[] {
  const { line } = element;
  const name = element.name.replace(/^_/, ""); // comps.xml.in marks text for translation as <_name>
  const known = CHILDREN.get(parent) ?? [];
  if (!known.includes(name)) {
    const meant = nearest(name, known);
    const message = `<${name}> is left out, because it has no meaning in <${parent}>.`;
    warn({ line, message, ...(meant ? { cure: `Did you mean <${meant}>?` } : {}) });
    return [];
  }
  const clean = (text: string): string => {
    const cleaned = dropControlCharacters(text);
    if (cleaned !== text) warn({ line, message: `Control characters were dropped from <${name}>.` });
    return cleaned.trim();
  };
  const attributes = Object.fromEntries(
    Object.entries(element.attributes).map(([key, value]) => [key, clean(value)]),
  );
  if (!CHILDREN.has(name)) return [{ name, line, attributes, text: clean(element.text), children: [] }];
  return [
    {
      name,
      line,
      attributes,
      text: "",
      children: element.children.flatMap((child) => tidy(child, name, warn)),
    },
  ];
}

// As in dnf, the lists add up and the later settings win.
function merge(first: XmlElement, second: XmlElement): XmlElement {
  const attributes = first.attributes.arch === second.attributes.arch ? first.attributes : {};
  return { ...first, attributes, children: first.children.concat(second.children) };
}
