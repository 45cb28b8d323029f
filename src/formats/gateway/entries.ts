import type * as z from "zod";
import { type Problem, problemsOf } from "../../task/errors.js";
import { nearest } from "../text/nearest.js";
import { readYamlDocuments, type YamlDocument } from "../yaml/read.js";
import { validate } from "../yaml/validate.js";
import { isMapping } from "../yaml/values.js";
import * as schemas from "./entry-schemas.js";
import { type Fields, keyOf, type Level } from "./records.js";

/** One record of a CGW file, whether that is linear or nested. */
export interface Entry {
  readonly level: Level;
  readonly action: "create" | "update" | "delete" | "apply";
  /** The keys of its product and version, as far as it has them. */
  readonly parents: readonly string[];
  /** Only what the file states, without the names of the parents, `id` and `pushItemPath`. */
  readonly fields: Fields;
  readonly id?: number;
  /** Stands for `downloadURL`, the checksums and the size. */
  readonly pushItemPath?: string;
  readonly file: string;
  readonly line: number;
}

type Action = Entry["action"];

const ORDER_STEP = 10;

/** Gives the entries in the file's order. One that is bad does not hide the others. */
export function readEntries(source: string, file: string): { entries: Entry[]; problems: Problem[] } {
  const reader = new EntryReader(file);
  try {
    for (const document of readYamlDocuments(source, file)) {
      for (const item of Array.isArray(document.value) ? itemsOf(document) : [document]) reader.read(item);
    }
  } catch (error) {
    return { entries: [], problems: [...problemsOf(error)] };
  }
  const problems = reader.problems.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  return { entries: reader.entries, problems };
}

/** What a nested record takes from those around it. Either is missing if they are bad. */
interface Surroundings {
  readonly action: Action | undefined;
  readonly parents: readonly string[] | undefined;
}

class EntryReader {
  readonly entries: Entry[] = [];
  readonly problems: Problem[] = [];
  /** The `order` of the previous file of the nested version being read. */
  private order = 0;

  constructor(private readonly file: string) {}

  read(item: YamlDocument): void {
    if (!isNested(item.value)) {
      this.linear(item);
      return;
    }
    const sound = this.check(item, schemas.nestedEntry) !== undefined;
    const product = partOf(item, "product");
    if (!isMapping(product.value)) return;
    this.requireAction(product);
    this.nested(product, "product", { action: undefined, parents: sound ? [] : undefined });
  }

  private linear(item: YamlDocument): void {
    const sound = this.check(item, schemas.linearEntry) !== undefined;
    if (!isMapping(item.value)) return;
    this.requireAction(item);
    const action = this.actionOf(item, undefined);
    const metadata = partOf(item, "metadata");
    const level = Object.entries(schemas.TYPES).find(([type]) => type === fieldOf(item, "type"))?.[1];
    if (level === undefined || !isMapping(metadata.value)) return;
    const record = this.record(metadata, level, "linear", action);
    if (!sound || record === undefined || action === undefined) return;
    this.add(item, record, { level, action, parents: namedParents(level, record) });
  }

  private nested(node: YamlDocument, level: Level, around: Surroundings): void {
    const action = this.actionOf(node, around.action);
    const record = this.record(node, level, "nested", action);
    let parents: string[] | undefined;
    if (record !== undefined && action !== undefined && around.parents !== undefined) {
      if (level === "file" && action !== "delete") {
        const next = Math.min(this.order + ORDER_STEP, schemas.MAX_INTEGER);
        this.order = typeof record.order === "number" ? record.order : next;
        record.order = this.order;
      }
      const { fields } = this.add(node, record, { level, action, parents: around.parents });
      parents = [...around.parents, keyOf(level, fields)];
    }
    const children = schemas.CHILDREN[level];
    if (children === undefined) return;
    this.order = 0;
    for (const child of itemsOf(partOf(node, children.field))) {
      this.nested(child, children.level, { action, parents });
    }
  }

  private requireAction(node: YamlDocument): void {
    if (fieldOf(node, "action") !== undefined || fieldOf(node, "state") !== undefined) return;
    const cure = `Add it, as one of: ${schemas.action.options.join(", ")}.`;
    this.report(node, '"action" is missing.', cure);
  }

  /** Undefined if it is bad. The schemas report a misspelt one. */
  private actionOf(node: YamlDocument, inherited: Action | undefined): Action | undefined {
    const stated = new Set([fieldOf(node, "action"), fieldOf(node, "state")]);
    stated.delete(undefined);
    if (stated.size === 0) return inherited;
    if (stated.size === 1) return schemas.action.options.find((action) => stated.has(action));
    this.report(partOf(node, "state"), '"state" and "action" disagree.', 'Remove "state".');
    return undefined;
  }

  private record(node: YamlDocument, level: Level, form: schemas.Form, action: Action | undefined) {
    const has = (field: string): boolean => fieldOf(node, field) !== undefined;
    const hasId = (fieldOf(node, "id") ?? null) !== null;
    // Children find their parents by name, so a record that has some must state its key.
    const isParent = ["releases", "files"].some((field) => itemsOf(partOf(node, field)).length > 0);
    const writes = action !== undefined && action !== "delete";
    const detail = writes ? "whole" : hasId && !isParent ? "id" : "key";

    const before = this.problems.length;
    const record = this.check(node, schemas.recordSchema(level, form, detail));
    if (action === "create" && hasId) {
      const cure = 'Remove it, or make the action "update".';
      this.report(partOf(node, "id"), '"id" cannot be given to a new record.', cure);
    }
    if (level === "file" && isMapping(node.value)) {
      if (has("downloadURL") && has("pushItemPath")) {
        const message = '"downloadURL" and "pushItemPath" are both given.';
        this.report(partOf(node, "pushItemPath"), message, "Remove one of the two.");
      } else if (!has("downloadURL") && !has("pushItemPath") && detail !== "id") {
        this.report(node, '"downloadURL" or "pushItemPath" is missing.', "Add one of the two.");
      }
    }
    return this.problems.length === before ? record : undefined;
  }

  private add(
    node: YamlDocument,
    record: Record<string, unknown>,
    place: Pick<Entry, "level" | "action" | "parents">,
  ): Entry {
    const { id, pushItemPath } = record;
    const stated = Object.entries(record).filter(
      ([field, value]) => schemas.isRecordField(place.level, field) && !(field === "order" && value === null),
    );
    const entry: Entry = {
      ...place,
      fields: Object.fromEntries(stated) as Fields,
      ...(typeof id === "number" && { id }),
      ...(typeof pushItemPath === "string" && { pushItemPath }),
      file: this.file,
      line: node.lineOf([]),
    };
    this.entries.push(entry);
    return entry;
  }

  private check<T>(node: YamlDocument, schema: z.ZodType<T>): T | undefined {
    try {
      return validate(node, schema, this.file);
    } catch (error) {
      // The validator takes what it is given for a whole document.
      for (const problem of problemsOf(error)) {
        this.problems.push({ ...problem, message: problem.message.replace(/^The document/, "An entry") });
      }
      return undefined;
    }
  }

  private report(node: YamlDocument, message: string, cure: string): void {
    this.problems.push({ file: this.file, line: node.lineOf([]), message, cure });
  }
}

/** A misspelt "product" counts too, so that the problem names it. */
function isNested(value: unknown): boolean {
  if (!isMapping(value) || "type" in value || "metadata" in value) return false;
  return Object.keys(value).some((key) => nearest(key, ["product"]) !== undefined);
}

function namedParents(level: Level, record: Record<string, unknown>): string[] {
  if (level === "product") return [];
  const { productName, productCode, productVersionName } = record as Fields;
  const product = keyOf("product", { name: productName, productCode });
  return level === "version" ? [product] : [product, keyOf("version", { versionName: productVersionName })];
}

function fieldOf({ value }: YamlDocument, field: string): unknown {
  return isMapping(value) ? value[field] : undefined;
}

function partOf(node: YamlDocument, field: string): YamlDocument {
  return { ...node, value: fieldOf(node, field), lineOf: (path) => node.lineOf([field, ...path]) };
}

function itemsOf(node: YamlDocument): YamlDocument[] {
  if (!Array.isArray(node.value)) return [];
  return node.value.map((value, index) => ({
    ...node,
    value,
    lineOf: (path) => node.lineOf([index, ...path]),
  }));
}
