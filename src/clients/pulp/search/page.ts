/** Some results of a search. Iterating it gives these and then those of all later pages. */
export class Page<T> implements AsyncIterable<T> {
  readonly data: readonly T[];
  readonly #fetchNext: (() => Promise<Page<T>>) | undefined;
  #next: Promise<Page<T>> | undefined;

  constructor(data: Iterable<T> = [], fetchNext?: () => Promise<Page<T>>) {
    this.data = Object.freeze([...data]);
    this.#fetchNext = fetchNext;
    Object.freeze(this);
  }

  /** The next page, or undefined after the last. It is requested when this is first read, and may be empty. */
  get next(): Promise<Page<T>> | undefined {
    if (this.#fetchNext && !this.#next) {
      this.#next = this.#fetchNext();
      // A caller may only be testing whether there is one, and may try again after a failure.
      this.#next.catch(() => {
        this.#next = undefined;
      });
    }
    return this.#next;
  }

  // It does not go through `next`, which would keep every page alive for as long as the first.
  async *[Symbol.asyncIterator](): AsyncGenerator<T, void, undefined> {
    for (let page: Page<T> | undefined = this; page; page = await (page.#next ?? page.#fetchNext?.())) {
      yield* page.data;
    }
  }

  /** The results of this and all later pages. */
  async toArray(): Promise<T[]> {
    const all: T[] = [];
    for await (const item of this) all.push(item);
    return all;
  }
}
