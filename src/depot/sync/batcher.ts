export interface BatchLimits {
  readonly items: number;
  readonly bytes: number;
  /** How long a batch waits for its next item, and how long in all, in milliseconds. */
  readonly lull: number;
  readonly wait: number;
  /** How many batches may be in work before `add` makes its caller wait. */
  readonly concurrency: number;
}

/** Gathers items that come one by one, and hands them on in batches. */
export class Batcher<Item> {
  private items: Item[] = [];
  private count = 0;
  private bytes = 0;
  private begunAt = 0;
  private timer: NodeJS.Timeout | undefined;
  private readonly running = new Set<Promise<void>>();
  private failure: { readonly error: unknown } | undefined;

  constructor(
    private readonly limits: BatchLimits,
    private readonly handle: (batch: Item[]) => Promise<void>,
  ) {}

  /** Throws if an earlier batch has failed. */
  async add(item: Item, bytes: number, countsAs = 1): Promise<void> {
    if (this.items.length === 0) this.begunAt = performance.now();
    this.items.push(item);
    this.count += countsAs;
    this.bytes += bytes;
    const { limits } = this;
    if (
      this.count >= limits.items ||
      this.bytes >= limits.bytes ||
      performance.now() - this.begunAt >= limits.wait
    )
      this.send();
    else this.timer = this.timer?.refresh() ?? setTimeout(() => this.send(), limits.lull);
    while (this.running.size > this.limits.concurrency) await Promise.race(this.running);
    if (this.failure) throw this.failure.error;
  }

  /** Waits until every item has been handled. */
  async finish(): Promise<void> {
    this.send();
    await Promise.all(this.running);
    if (this.failure) throw this.failure.error;
  }

  private send(): void {
    const batch = this.items;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.items = [];
    this.count = 0;
    this.bytes = 0;
    if (batch.length === 0 || this.failure) return;
    const work = this.handle(batch)
      .catch((error) => {
        this.failure ??= { error };
      })
      .finally(() => this.running.delete(work));
    this.running.add(work);
  }
}
