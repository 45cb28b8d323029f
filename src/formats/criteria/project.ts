import type { PulpDocument } from "../pulp/document.js";
import { type Found, isDocument, isList } from "./values.js";

type Selection = Map<string, Selection | "whole">;

/** Keeps the named fields, which may be dotted. Without names, it keeps all. */
export function projectionOf(
  fields: readonly string[] | undefined,
  alwaysKept: readonly string[],
): (document: PulpDocument) => PulpDocument {
  if (!fields) return (document) => document;
  const selection: Selection = new Map();
  for (const field of [...fields, ...alwaysKept]) {
    const path = field.split(".");
    let level: Selection | "whole" = selection;
    for (const [depth, name] of path.entries()) {
      if (level === "whole") break;
      const below: Selection | "whole" = depth === path.length - 1 ? "whole" : (level.get(name) ?? new Map());
      level.set(name, below);
      level = below;
    }
  }
  return (document) => select(document, selection) as PulpDocument;
}

function select(value: Found, selection: Selection | "whole" | undefined): Found {
  if (selection === "whole" || selection === undefined) return selection && value;
  if (isList(value))
    return value.map((element) => select(element, selection)).filter((kept) => kept !== undefined);
  if (!isDocument(value)) return undefined;
  const entries = Object.entries(value).map(([name, part]) => [name, select(part, selection.get(name))]);
  return Object.fromEntries(entries.filter(([, kept]) => kept !== undefined));
}
