const ALONE = Symbol("alone");

/** Runs jobs that share a key one after another, and the others side by side. */
export class Turns {
  private readonly last = new Map<string | typeof ALONE, Promise<unknown>>();

  take<T>(key: string, job: () => Promise<T>): Promise<T> {
    return this.after([this.last.get(key), this.last.get(ALONE)], key, job);
  }

  /** For a job that nothing may run beside. */
  takeAlone<T>(job: () => Promise<T>): Promise<T> {
    return this.after([...this.last.values()], ALONE, job);
  }

  private after<T>(earlier: unknown[], key: string | typeof ALONE, job: () => Promise<T>): Promise<T> {
    const done = Promise.allSettled(earlier).then(job);
    this.last.set(key, done);
    return done;
  }
}
