/** For each key, `burst` failures at once, and then one in each `interval` milliseconds. */
export class Allowance {
  /** When each key's debt will have run out. The least recently charged comes first. */
  private readonly clearAt = new Map<string, number>();

  constructor(
    private readonly burst: number,
    private readonly interval: number,
    private readonly maxKeys = 10_000,
  ) {}

  /** Milliseconds until the key may fail again. 0 if it may now. */
  wait(key: string): number {
    return Math.max(0, this.debt(key) - (this.burst - 1) * this.interval);
  }

  charge(key: string): void {
    const debt = Math.min(this.debt(key) + this.interval, this.burst * this.interval);
    this.clearAt.delete(key);
    this.clearAt.set(key, performance.now() + debt);
    if (this.clearAt.size > this.maxKeys) this.clearAt.delete(this.clearAt.keys().next().value as string);
  }

  refund(key: string): void {
    const debt = this.debt(key) - this.interval;
    if (debt > 0) this.clearAt.set(key, performance.now() + debt);
    else this.clearAt.delete(key);
  }

  private debt(key: string): number {
    return Math.max(0, (this.clearAt.get(key) ?? 0) - performance.now());
  }
}
