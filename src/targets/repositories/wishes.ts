import type { Unit } from "../../depot/unit.js";
import type { Change } from "../../release/target.js";
import type { PushItem } from "../../sources/push-item.js";
import type { Problem } from "../../task/errors.js";
import { describeChange, type Value } from "./changes.js";
import type { Holdings, RepositoryStore } from "./store.js";

/** One push item at one destination. */
export interface Placement<Item extends PushItem = PushItem> {
  readonly item: Item;
  readonly dest: string;
  /** Filled in while planning, for the collector. */
  readonly keys: string[];
  sha256?: string;
  signingKey?: string;
}

interface Wish {
  readonly value: Value;
  /** Left out for a package that need not be read, since it is there already. */
  readonly unit?: Unit;
  readonly from?: Placement;
}

export interface RepositoryWishes {
  readonly holdings: Holdings;
  readonly wishes: Map<string, Wish>;
  /** Prefixes of keys under which nothing is wanted but the wishes. */
  readonly exclusive: string[];
}

/** What a release wants each repository to hold, and the new units that this takes. */
export class Wishes {
  readonly repositories = new Map<string, RepositoryWishes>();
  readonly problems: Problem[] = [];

  constructor(readonly store: RepositoryStore) {}

  /** Must come before any wish for the repository. */
  async open(id: string): Promise<RepositoryWishes> {
    let repository = this.repositories.get(id);
    if (!repository) {
      repository = { holdings: await this.store.holdings(id), wishes: new Map(), exclusive: [] };
      this.repositories.set(id, repository);
    }
    return repository;
  }

  wantUnit(dest: string, key: string, unit: Unit, from?: Placement): void {
    this.want(dest, key, this.store.valueFor(unit), from, unit);
  }

  want(dest: string, key: string, value: Value, from?: Placement, unit?: Unit): void {
    const wishes = this.repositories.get(dest)?.wishes;
    if (!wishes) throw new Error(`The repository ${dest} was not opened.`);
    // The database and the plan both take a key for one line of text.
    if (/\p{Cc}/u.test(key)) {
      const message = `The name ${JSON.stringify(key.slice(key.indexOf("/") + 1))} has a control character.`;
      this.problems.push({ file: from?.item.src, message, cure: "Take it out." });
      return;
    }
    from?.keys.push(key);
    const earlier = wishes.get(key);
    if (earlier && earlier.value !== value) this.reportClash(dest, key, earlier.from, from);
    else if (!earlier?.unit) wishes.set(key, { value, from, unit });
  }

  /** The unit that a change brings, if it brings one. */
  unitFor({ destination, key }: Change): Unit | undefined {
    return this.repositories.get(destination)?.wishes.get(key)?.unit;
  }

  private reportClash(
    dest: string,
    key: string,
    first: Placement | undefined,
    second: Placement | undefined,
  ): void {
    const { kind, name } = describeChange(dest, key, null, "");
    this.problems.push({
      file: second?.item.src,
      message: `Differs from ${first?.item.src ?? "another item"}, but both are the ${kind} ${name} in ${dest}.`,
      cure: "Keep one of them.",
    });
  }
}
