import type { UnitCriteria } from "../../formats/criteria/criteria.js";
import { compileFilter } from "../../formats/criteria/evaluate.js";
import { allOf, type Filter, fieldsRead, isEverything } from "../../formats/criteria/filter.js";
import { Ranking, sortKeyOf } from "../../formats/criteria/sort.js";
import { PULP_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import { batches, groupBy } from "../../task/collections.js";
import { Pace } from "../../task/pace.js";
import { associationDocument } from "../documents/association-document.js";
import { isCostly, unitDocumentsFor, wanting } from "../documents/unit-documents.js";
import type { Home } from "../home.js";
import { ASSOCIATION_INDEXES, findCandidates, indexesOf, narrow } from "./narrow.js";
import { type Hit, type Scope, Shelf } from "./scope.js";

const PAGE_SIZE = 250;

interface Candidates {
  /** How many matches were passed over unread. */
  readonly skipped: number;
  readonly pages: Iterable<string[]> | AsyncIterable<string[]>;
}

type Sieve = (page: Hit[]) => Promise<Hit[]>;

/**
 * The units that meet the criteria, a page at a time, by type and id unless they are sorted. SQL only
 * narrows the candidates, or skips where every candidate is known to match. The evaluator decides.
 */
export function findUnits(
  home: Home,
  scope: Scope,
  criteria: UnitCriteria,
  signal?: AbortSignal,
): AsyncGenerator<Hit[]> {
  const search = new UnitSearch(home, scope, criteria, signal);
  const isSorted = criteria.unit.sort.length + criteria.association.sort.length > 0;
  return isSorted ? search.sorted() : search.inOrder(criteria.skip, criteria.limit);
}

class UnitSearch {
  private readonly pace = new Pace();
  private readonly sieves: readonly Sieve[];

  constructor(
    private readonly home: Home,
    private readonly scope: Scope,
    private readonly criteria: UnitCriteria,
    private readonly signal: AbortSignal | undefined,
  ) {
    // Files are read only for the units that have passed every other condition.
    const { filter } = criteria.unit;
    const clauses = groupBy(filter.form === "and" ? filter.clauses : [filter], (clause) =>
      isCostly(wanting(fieldsRead(clause))),
    );
    this.sieves = [
      this.associationSieve(criteria.association.filter),
      this.unitSieve(allOf(clauses.get(false) ?? [])),
      this.unitSieve(allOf(clauses.get(true) ?? [])),
    ];
  }

  async *inOrder(skip: number, limit: number): AsyncGenerator<Hit[]> {
    let [toSkip, left] = [skip, limit];
    for (const type of PULP_UNIT_TYPES.keys()) {
      if (this.criteria.typeIds?.includes(type) === false) continue;
      const shelf = new Shelf(this.home.db, this.scope, type);
      if ((await shelf.idAt(0)) === undefined) continue;
      const { skipped, pages } = await this.candidates(shelf, toSkip, left);
      toSkip -= skipped;
      for await (const uuids of pages) {
        let page = await shelf.load(uuids);
        for (const sieve of this.sieves) page = await sieve(page);
        const kept = page.slice(toSkip, toSkip + left);
        toSkip = Math.max(0, toSkip - page.length);
        left -= kept.length;
        if (kept.length > 0) yield kept;
        if (left === 0) return;
        await this.breathe();
      }
    }
  }

  /** Holds only the sort keys and ids, and reads the units again once their order is known. */
  async *sorted(): AsyncGenerator<Hit[]> {
    const { unit, association, skip, limit } = this.criteria;
    const order = [...association.sort, { field: "type", direction: 1 as const }, ...unit.sort];
    const ranking = new Ranking<{ type: string; uuid: string }>(order, skip + limit);
    const wants = wanting(unit.sort.map(({ field }) => field));
    for await (const page of this.inOrder(0, Number.POSITIVE_INFINITY)) {
      const documentOf = await unitDocumentsFor(this.home, page, wants);
      for (const hit of page) {
        const { type, uuid } = hit.entry;
        const across =
          association.sort.length > 0 ? sortKeyOf(associationDocument(hit), association.sort) : [];
        ranking.add([...across, type, ...sortKeyOf(await documentOf(hit), unit.sort)], { type, uuid });
        await this.breathe();
      }
    }
    for (const batch of batches(ranking.items().slice(skip), PAGE_SIZE)) {
      const hits = new Map<string, Hit>();
      for (const [type, own] of groupBy(batch, (item) => item.type)) {
        const loaded = await new Shelf(this.home.db, this.scope, type).load(own.map(({ uuid }) => uuid));
        for (const hit of loaded) hits.set(hit.entry.uuid, hit);
      }
      yield batch.flatMap(({ uuid }) => hits.get(uuid) ?? []);
      await this.breathe();
    }
  }

  private async candidates(shelf: Shelf, skip: number, limit: number): Promise<Candidates> {
    const { unit, association } = this.criteria;
    const [isAnyUnit, isAnyAssociation] = [isEverything(unit.filter), isEverything(association.filter)];
    if (isAnyUnit && isAnyAssociation) {
      const first = await shelf.idAt(skip);
      if (first === undefined) return { skipped: Math.min(skip, await shelf.count()), pages: [] };
      return { skipped: skip, pages: shelf.pages(Math.min(limit, PAGE_SIZE), first) };
    }
    const byUnit = narrow(unit.filter, indexesOf(shelf.type));
    const narrowing = byUnit ?? narrow(association.filter, ASSOCIATION_INDEXES);
    if (!narrowing) return { skipped: 0, pages: shelf.pages(PAGE_SIZE) };
    const uuids = await findCandidates(this.home.db, narrowing);
    const isExact = narrowing.isExact && (byUnit ? isAnyAssociation : isAnyUnit);
    if (!isExact || skip === 0) return { skipped: 0, pages: batches(uuids, PAGE_SIZE) };
    const matches = await shelf.among(uuids);
    return { skipped: Math.min(skip, matches.length), pages: batches(matches.slice(skip), PAGE_SIZE) };
  }

  private associationSieve(filter: Filter): Sieve {
    if (isEverything(filter)) return async (page) => page;
    const holds = compileFilter(filter);
    return (page) => this.keep(page, async (hit) => holds(associationDocument(hit)));
  }

  private unitSieve(filter: Filter): Sieve {
    if (isEverything(filter)) return async (page) => page;
    const [holds, wants] = [compileFilter(filter), wanting(fieldsRead(filter))];
    return async (page) => {
      const documentOf = await unitDocumentsFor(this.home, page, wants);
      return this.keep(page, async (hit) => holds(await documentOf(hit)));
    };
  }

  private async keep(page: readonly Hit[], passes: (hit: Hit) => Promise<boolean>): Promise<Hit[]> {
    const kept: Hit[] = [];
    for (const hit of page) {
      if (await passes(hit)) kept.push(hit);
      await this.breathe();
    }
    return kept;
  }

  private async breathe(): Promise<void> {
    if (this.pace.isDue) await this.pace.rest();
    this.signal?.throwIfAborted();
  }
}
