import { Readable } from "node:stream";

export interface Resuming {
  /** Of the whole body. */
  readonly length: number;
  /** Asks for what follows the bytes that have arrived. */
  rest(received: number): Promise<Readable>;
  failure(cause: unknown): Error;
}

/** How many answers in a row may break off before their first byte. */
const MAX_FRUITLESS = 5;

/** A body that carries on where its connection broke. The SDK's own retries end once an answer has begun. */
export function resumedBody(first: Readable, { length, rest, failure }: Resuming): Readable {
  let body = first;
  async function* chunksOfAll(): AsyncGenerator<Buffer> {
    for (let received = 0, fruitless = 0; !whole.destroyed; body = await rest(received)) {
      try {
        for await (const chunk of body) {
          received += chunk.length;
          fruitless = 0;
          yield chunk;
        }
        return;
      } catch (error) {
        if (whole.destroyed || received === length) return;
        if (++fruitless === MAX_FRUITLESS) throw failure(error);
      }
    }
    body.destroy();
  }
  const chunks = chunksOfAll();
  // Not Readable.from, which would leave the connection open if it were destroyed unread or stalled.
  const whole: Readable = new Readable({
    read() {
      chunks.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error) => this.destroy(error),
      );
    },
    destroy(error, done) {
      body.destroy();
      done(error);
    },
  });
  return whole;
}
