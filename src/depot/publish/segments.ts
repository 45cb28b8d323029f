import { crc32 } from "node:zlib";
import { pMapIterable } from "p-map";
import { deflatePart, type Tally, tallyOf } from "../../formats/gzip-parts.js";
import { compareText, sum } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import type { Tree } from "../distributors.js";
import { type KeyRange, keysOfType, type Member } from "../members.js";
import type { UnitType } from "../unit.js";
import { countBefore, type EditedMembers } from "./edited-members.js";
import type { Piece } from "./pieces.js";
import type { Workshop } from "./workshop.js";

/** A run of members, rendered and compressed once. An index is its segments, joined in key order. */
export interface Segment {
  readonly firstKey: string;
  /** Holds each document's plain text, followed by its deflated text. */
  readonly blob: string;
  readonly layout: SegmentLayout;
}

export interface SegmentLayout {
  readonly members: number;
  readonly documents: readonly { readonly plain: Tally; readonly deflated: Tally }[];
  /** Each distinct set of signing keys among the packages, joined by commas. */
  readonly signers?: readonly string[];
}

/** The indexes that list one type of member. */
export interface Stream {
  readonly type: UnitType;
  readonly averageMembers: number;
  readonly compressed: boolean;
  render(members: readonly Member[]): Promise<{ documents: Buffer[]; signers?: string[] }>;
}

export interface SegmentUpdate {
  readonly type: UnitType;
  readonly all: readonly Segment[];
  readonly added: readonly Segment[];
  readonly removed: readonly Segment[];
}

export async function readSegments(
  db: Database,
  { repository, distributor }: Tree,
  type: UnitType,
): Promise<Segment[]> {
  const rows = await db
    .selectFrom("segments")
    .select(["first_key", "blob", "layout"])
    .where("repository", "=", repository)
    .where("distributor", "=", distributor)
    .where("stream", "=", type)
    .orderBy("first_key")
    .execute();
  return rows.map((row) => ({ firstKey: row.first_key, blob: row.blob, layout: JSON.parse(row.layout) }));
}

/** The index of the segment that holds, or would hold, a key. */
export function segmentIndexOf(segments: readonly Segment[], key: string): number {
  return Math.max(0, countBefore(segments, ({ firstKey }) => compareText(firstKey, key) <= 0) - 1);
}

/** Where one form of one of a segment's documents lies. */
export function pieceOf({ blob, layout }: Segment, document: number, form: "plain" | "deflated"): Piece {
  const parts = layout.documents.flatMap(({ plain, deflated }) => [plain, deflated]);
  const at = 2 * document + Number(form === "deflated");
  return { blob, offset: sum(parts.slice(0, at).map(({ size }) => size)), ...(parts[at] as Tally) };
}

/**
 * Makes anew only the segments that hold `changedKeys`. A key's hash alone decides whether it starts a
 * segment, so the same members always give the same bytes, whatever the order they came in.
 */
export async function updateSegments(
  workshop: Workshop,
  members: EditedMembers,
  basis: Tree | undefined,
  stream: Stream,
  changedKeys: readonly string[],
): Promise<SegmentUpdate> {
  const stored = basis ? await readSegments(workshop.home.db, basis, stream.type) : [];
  const stale = new Set<number>();
  for (const key of changedKeys) {
    const index = segmentIndexOf(stored, key);
    stale.add(index);
    // Without its first member, a segment joins the one before.
    if (index > 0 && stored[index]?.firstKey === key) stale.add(index - 1);
  }

  const added: Segment[] = [];
  const runs = splitIntoRuns(members, stream, staleRanges(stored, stale, keysOfType(stream.type)));
  let done = 0;
  for await (const segment of pMapIterable(runs, (run) => build(workshop, stream, run), { concurrency: 4 })) {
    added.push(segment);
    done = Math.min(changedKeys.length, done + segment.layout.members);
    workshop.task.progress({
      label: `Indexing ${members.repository}`,
      done,
      total: changedKeys.length,
      unit: "items",
    });
  }
  const all = [...stored.filter((_, index) => !stale.has(index)), ...added];
  all.sort((a, b) => compareText(a.firstKey, b.firstKey));
  return { type: stream.type, all, added, removed: stored.filter((_, index) => stale.has(index)) };
}

/** The keys that stale segments cover, with neighbours joined. */
function staleRanges(stored: readonly Segment[], stale: ReadonlySet<number>, whole: KeyRange): KeyRange[] {
  const startOf = (index: number): string =>
    index === 0 ? whole.from : (stored[index]?.firstKey ?? whole.to);
  return [...stale]
    .filter((index) => !stale.has(index - 1))
    .map((first) => {
      let end = first + 1;
      while (stale.has(end)) end++;
      return { from: startOf(first), to: startOf(end) };
    });
}

async function* splitIntoRuns(
  members: EditedMembers,
  stream: Stream,
  ranges: KeyRange[],
): AsyncGenerator<Member[]> {
  for (const range of ranges) {
    let run: Member[] = [];
    for await (const member of members.scan(range)) {
      if (run.length > 0 && crc32(member.key) % stream.averageMembers === 0) {
        yield run;
        run = [];
      }
      run.push(member);
    }
    if (run.length > 0) yield run;
  }
}

async function build(workshop: Workshop, stream: Stream, run: readonly Member[]): Promise<Segment> {
  workshop.task.throwIfCancelled();
  const { documents, signers } = await stream.render(run);
  const parts = await Promise.all(
    documents.map(async (plain) => ({
      plain,
      deflated: stream.compressed ? await deflatePart(plain) : Buffer.of(),
    })),
  );
  const blob = await workshop.write(parts.flatMap(({ plain, deflated }) => [plain, deflated]));
  const sizes = parts.map(({ plain, deflated }) => ({
    plain: tallyOf(plain),
    deflated: tallyOf(deflated),
  }));
  return {
    firstKey: run[0]?.key ?? "",
    blob: blob.sha256,
    layout: { members: run.length, documents: sizes, signers },
  };
}
