import type { Entry } from "../../formats/gateway/entries.js";
import {
  type Fields,
  type Gateway,
  keyOf,
  LEVELS,
  type Level,
  nameOf,
  ownFields,
} from "../../formats/gateway/records.js";
import { nearest } from "../../formats/text/nearest.js";
import { InputError, type Problem, problemsOf } from "../../task/errors.js";
import { isSame, type Path } from "./values.js";

const FILE_URL = /^\/content\/origin\/files\/sha256\/[0-9a-f]{2}\/[0-9a-f]{64}\/([^/]+)$/;

/** A record as it is, and as the entries so far leave it. */
export interface Outcome {
  readonly level: Level;
  readonly parent: Outcome | undefined;
  readonly id?: number;
  readonly before: Fields | null;
  after: Fields | null;
  key: string;
  /** The last entry that named it. */
  entry?: Entry;
}

export function pathOf({ parent, key }: Outcome): Path {
  return [...(parent ? pathOf(parent) : []), key];
}

/** Plays entries against the gateway's records, without writing, so that every problem shows beforehand. */
export class Draft {
  readonly problems: Problem[] = [];
  private readonly namedUrls = new Set<unknown>();
  private readonly touched = new Set<Outcome>();
  private readonly lists = new Map<Outcome | undefined, Map<string, Outcome>>();

  /** A release that is resumed may have done some of its entries already. */
  constructor(
    private readonly gateway: Gateway,
    private readonly isResumed: boolean,
  ) {}

  /** Gives the outcomes in an order that they can be written in: parents first, and deletes last, upwards. */
  async play(entries: readonly Entry[]): Promise<Outcome[]> {
    for (const { fields } of entries) this.namedUrls.add(fields.downloadURL);
    for (const level of LEVELS) {
      for (const entry of entries) {
        if (entry.level !== level) continue;
        await this.playEntry(entry).catch((error) => this.problems.push(...problemsOf(error)));
      }
    }
    const outcomes = [...this.touched];
    const gone = outcomes.filter(({ after }) => after === null).reverse();
    for (const outcome of gone) await this.requireEmpty(outcome);
    return [...outcomes.filter(({ after }) => after !== null), ...gone];
  }

  private async playEntry(entry: Entry): Promise<void> {
    const { level, action, fields, id } = entry;
    const isRepeatedDelete = action === "delete" && this.isResumed;
    let parent: Outcome | undefined;
    for (const [depth, key] of entry.parents.entries()) {
      const candidates = await this.below(parent);
      parent = candidates.get(key);
      if (!parent && isRepeatedDelete) return;
      if (!parent || parent.key !== key) throw unknown(entry, LEVELS[depth] as Level, key, candidates);
    }
    const siblings = await this.below(parent);
    const key = keyOf(level, fields);
    const subject = `The ${level} ${nameOf(level, key)}`;
    const namesake = siblings.get(key);
    if (namesake && namesake.key !== key)
      throw refusal(
        entry,
        `${subject} is renamed by this release.`,
        "Use its new name, or a release of its own.",
      );
    const byId = id === undefined ? undefined : [...siblings.values()].find((one) => one.id === id);
    if (byId && namesake && byId !== namesake)
      throw refusal(
        entry,
        `${subject} exists already, and the id ${id} is that of ${nameOf(level, byId.key)}.`,
        "Correct the name or the id.",
      );
    const found =
      namesake ?? (action === "create" ? undefined : (byId ?? this.earlierBuild(entry, siblings)));
    const exists = found !== undefined && found.after !== null;

    if (!exists && isRepeatedDelete) return;
    // Deletes take effect last, wherever they stand in the file.
    if (action === "update" && found?.entry?.action === "delete") return;
    if (!exists && id !== undefined && action !== "apply" && !namesake)
      throw refusal(
        entry,
        `There is no such ${level}, and none with the id ${id}.`,
        "Correct the name or the id.",
      );
    if (!exists && (action === "update" || action === "delete")) throw unknown(entry, level, key, siblings);
    if (exists && found.entry && isDuplicate(found.entry, entry)) {
      const { file, line } = found.entry;
      throw refusal(
        entry,
        `${subject} is described twice: also at ${file}:${line}.`,
        "Remove one of the two.",
      );
    }
    if (exists && action === "create" && !this.isResumed)
      throw refusal(entry, `${subject} exists already.`, 'Use "action: apply", which creates or updates.');

    const outcome = found ?? { level, parent, before: null, after: null, key };
    outcome.entry = entry;
    this.touched.add(outcome);
    if (action === "delete") {
      outcome.after = null;
      if (outcome.before) outcome.key = keyOf(level, outcome.before);
      return;
    }
    // Stating the flag shows the record whatever a server's default is.
    outcome.after = level === "product" ? fields : { invisible: false, ...fields };
    outcome.key = key;
    siblings.set(key, outcome);
  }

  /** A file's URL holds its checksum, so the record of a rebuilt file is known only by the file's name. */
  private earlierBuild(
    { action, pushItemPath, fields }: Entry,
    siblings: ReadonlyMap<string, Outcome>,
  ): Outcome | undefined {
    const name = pushItemPath && FILE_URL.exec(String(fields.downloadURL))?.[1];
    if (!name) return undefined;
    const builds = [...siblings.values()].filter(
      ({ key }) => FILE_URL.exec(key)?.[1] === name && !this.namedUrls.has(key),
    );
    // An apply may mean a new record, such as the same tool for another system.
    const fitting = builds.filter(
      ({ after }) => action !== "apply" || (after?.label ?? null) === (fields.label ?? null),
    );
    return fitting.length === 1 ? fitting[0] : undefined;
  }

  private async requireEmpty(outcome: Outcome): Promise<void> {
    if (outcome.level === "file") return;
    const child = [...(await this.below(outcome)).values()].find(({ after }) => after !== null);
    if (!child) return;
    const { level, key, entry } = outcome;
    const message = `The ${level} ${nameOf(level, key)} cannot be deleted: it has the ${child.level} ${child.key}.`;
    this.problems.push({
      file: entry?.file,
      line: entry?.line,
      message,
      cure: `Delete its ${child.level}s too.`,
    });
  }

  /** A renamed record is listed under its old key too, which nothing else may then take. */
  private async below(parent: Outcome | undefined): Promise<Map<string, Outcome>> {
    let list = this.lists.get(parent);
    if (list) return list;
    const ids = parent ? [...(parent.parent ? [parent.parent.id] : []), parent.id] : [];
    const level = LEVELS[ids.length] as Level;
    const isStored = ids.every((id) => id !== undefined);
    list = new Map();
    for (const record of isStored ? await this.gateway.list({ kind: level, parents: ids }) : []) {
      const [key, before] = [keyOf(level, record), ownFields(record)];
      list.set(key, { level, parent, id: record.id, before, after: before, key });
    }
    this.lists.set(parent, list);
    return list;
  }
}

/** An update may follow a create, and a delete anything. Otherwise two entries for one record must agree. */
function isDuplicate(earlier: Entry, later: Entry): boolean {
  if (later.action === "create") return true;
  if (later.action === "delete" || (earlier.action === "create" && later.action === "update")) return false;
  return !isSame(later.level, earlier.fields, later.fields);
}

function unknown(entry: Entry, level: Level, key: string, known: ReadonlyMap<string, Outcome>): InputError {
  const names = [...known.values()]
    .filter(({ after }) => after !== null)
    .map((one) => nameOf(level, one.key));
  const name = nameOf(level, key);
  const meant = nearest(name, names);
  const otherwise =
    level !== entry.level
      ? "Create it in this release, or correct its name."
      : entry.action === "update"
        ? 'Use "action: apply" to create it, or give its id to rename it.'
        : "Correct its name, or remove the entry.";
  return refusal(entry, `There is no ${level} ${name}.`, meant ? `Did you mean "${meant}"?` : otherwise);
}

function refusal({ file, line }: Entry, message: string, cure: string): InputError {
  return new InputError({ file, line, message, cure });
}
