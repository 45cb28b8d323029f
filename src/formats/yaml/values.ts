import { type Alias, isAlias, isMap, isScalar, type ParsedNode, type Scalar, type YAMLMap } from "yaml";

/** How deep lists and mappings may nest, aliases included. */
export const MAX_YAML_DEPTH = 100;
/** How many characters the aliases of one file may repeat in all. */
export const MAX_YAML_ALIAS_CHARACTERS = 16_000_000;

export const TOO_DEEP = {
  message: `Lists and mappings nest deeper than the limit of ${MAX_YAML_DEPTH} levels.`,
  cure: "Flatten them, or look for unclosed brackets.",
};

export type Report = (offset: number, message: string, cure: string) => void;

interface Anchor {
  readonly value: unknown;
  /** The length of its source, with the aliases in it written out. */
  readonly size: number;
  readonly height: number;
}

/** Turns the nodes of one file into plain data whose scalars are text, and remembers where each came from. */
export class ValueBuilder {
  private readonly offsets = new WeakMap<object, Map<string, number>>();
  private readonly anchors = new Map<string, Anchor>();
  private repeated = 0;
  private deepest = 0;
  /** Where the latest document first uses an alias or a merge key. */
  firstAlias: number | undefined;

  constructor(private readonly report: Report) {}

  document(root: ParsedNode | null): unknown {
    this.anchors.clear();
    this.firstAlias = undefined;
    return this.build(root, 0);
  }

  /** Where the value at `path` starts, or else the nearest value above it. */
  offsetOf(root: unknown, path: readonly PropertyKey[]): number | undefined {
    let offset: number | undefined;
    let value = root;
    for (const key of path) {
      const next = typeof value === "object" && value ? this.offsets.get(value)?.get(String(key)) : undefined;
      if (next === undefined) break;
      offset = next;
      value = Reflect.get(Object(value), key);
    }
    return offset;
  }

  private build(node: ParsedNode | null, depth: number): unknown {
    if (node === null) return null;
    if (isAlias(node)) return this.resolve(node, depth);
    if (depth === MAX_YAML_DEPTH && !isScalar(node)) {
      this.report(node.range[0], TOO_DEEP.message, TOO_DEEP.cure);
      return null;
    }
    const { repeated, deepest } = this;
    this.deepest = depth;
    let value: unknown;
    if (isScalar(node)) value = scalarValue(node);
    else if (isMap(node)) value = this.mapping(node, depth + 1);
    else value = this.list(node.items, depth + 1);
    if (node.anchor !== undefined) {
      const size = node.range[1] - node.range[0] + this.repeated - repeated;
      this.anchors.set(node.anchor, { value, size, height: this.deepest - depth });
    }
    this.deepest = Math.max(deepest, this.deepest);
    return value;
  }

  private resolve({ source, range }: Alias.Parsed, depth: number): unknown {
    this.firstAlias ??= range[0];
    if (this.repeated > MAX_YAML_ALIAS_CHARACTERS) return null;
    const anchor = this.anchors.get(source);
    if (anchor === undefined) {
      const cure = `Define &${source} before this line, or put quotes around a value that starts with "*".`;
      this.report(range[0], `The alias *${source} refers to no finished anchor.`, cure);
      return null;
    }
    this.repeated += anchor.size;
    this.deepest = Math.max(this.deepest, depth + anchor.height);
    if (this.repeated > MAX_YAML_ALIAS_CHARACTERS) {
      const message = `Aliases repeat more than the limit of ${MAX_YAML_ALIAS_CHARACTERS} characters.`;
      this.report(range[0], message, "Use fewer aliases, or split the file.");
    } else if (depth + anchor.height > MAX_YAML_DEPTH) {
      this.report(range[0], TOO_DEEP.message, TOO_DEEP.cure);
    }
    return anchor.value;
  }

  private list(items: readonly ParsedNode[], depth: number): unknown[] {
    const list = items.map((item) => this.build(item, depth));
    this.offsets.set(list, new Map(items.map((item, index) => [String(index), item.range[0]])));
    return list;
  }

  private mapping(node: YAMLMap.Parsed, depth: number): Record<string, unknown> {
    const own = new Map<string, unknown>();
    const merged = new Map<string, unknown>();
    const offsets = new Map<string, number>();
    for (const pair of node.items) {
      const offset = pair.key.range[0];
      const key = this.build(pair.key, depth) ?? (isScalar(pair.key) ? pair.key.source : null);
      const value = this.build(pair.value, depth);
      if (typeof key !== "string") {
        this.report(offset, "A key must be text.", 'Put quotes around a value that starts with "{" or "[".');
      } else if (key === "<<" && isScalar(pair.key) && pair.key.type === "PLAIN") {
        for (const [name, inherited] of this.entriesToMerge(value, offset)) {
          if (!merged.has(name)) merged.set(name, inherited);
          if (!offsets.has(name)) offsets.set(name, offset);
        }
      } else if (key.startsWith("\u00a0")) {
        this.report(offset, "This line is indented with no-break spaces.", "Replace them with plain spaces.");
      } else if (own.has(key)) {
        this.report(offset, `The key "${key}" appears twice in one mapping.`, "Remove one of the two.");
      } else {
        own.set(key, value);
        offsets.set(key, offset);
      }
    }
    // fromEntries defines properties where assignment would call the setter of `__proto__`.
    const mapping = Object.fromEntries([...merged, ...own]);
    this.offsets.set(mapping, offsets);
    return mapping;
  }

  private entriesToMerge(value: unknown, offset: number): [string, unknown][] {
    this.firstAlias ??= offset;
    const sources: unknown[] = [value].flat();
    if (sources.every(isMapping)) return sources.flatMap((source) => Object.entries(source));
    if (this.repeated <= MAX_YAML_ALIAS_CHARACTERS) {
      this.report(offset, 'Only mappings can be merged with "<<".', "Give it an alias of a mapping.");
    }
    return [];
  }
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function scalarValue({ source, type, tag }: Scalar.Parsed): string | null {
  if (tag === "tag:yaml.org,2002:null") return null;
  return type === "PLAIN" && tag === undefined && /^(~|null|Null|NULL|)$/.test(source) ? null : source;
}
