import { createHash } from "node:crypto";
import fc from "fast-check";

// A fixed seed keeps CI repeatable. Set TEST_SEED to explore further.
export const seed = Number(process.env.TEST_SEED ?? 20261221);
fc.configureGlobal({ seed });

/** Random choices that the same seed repeats. */
export function dice(from = seed) {
  let thrown = 0;
  const below = (limit: number) =>
    createHash("sha256").update(`${from} ${thrown++}`).digest().readUInt32BE() % limit;
  return { below, pick: <T>(choices: readonly T[]) => choices[below(choices.length)] };
}
