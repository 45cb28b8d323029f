// usage: run PARSER SEED INPUTS. Prints what it found as JSON. It is a process of its own, for the cap on memory.
import { PulpError } from "../../../src/formats/pulp/errors.js";
import { PubhouseError } from "../../../src/task/errors.js";
import { PARSERS } from "./parsers.js";

const MAX_CPU_MS = 2000;
const NUMBERS = [0, 1, 7, 255, 65_535, 65_536, 0x7fffffff, 0x80000000, 0xffffffff];
const WORDS = [
  "null",
  "[]",
  "{}",
  '""',
  "-1",
  "1e999",
  "99999999999999999999",
  "__proto__",
  "constructor",
  "../",
  "%",
  "%00",
  "&#0;",
  "\\",
  "\u202e",
  "\n",
  "(",
  "77777777777",
];

const [name, seed, inputs] = process.argv.slice(2);
let state = Number(seed) >>> 0 || 1;

/** Xorshift: a hash for each draw would cost more than the parsers. */
function below(limit: number) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 0) % limit;
}
const pick = <T>(choices: readonly T[]) => choices[below(choices.length)];

function mutate(bytes: Buffer) {
  const at = below(bytes.length + 1);
  const end = Math.min(bytes.length, at + 1 + below(12));
  const replaced = (by: Buffer, from = at, to = end) =>
    Buffer.concat([bytes.subarray(0, from), by, bytes.subarray(to)]);
  const overwritten = (by: Buffer, from = at) => replaced(by, from, from + by.length);
  const token = () => {
    const { index = at, 0: text = "" } = pick([
      ...bytes.toString("latin1", 0, 4000).matchAll(/"[^"]*"|[\w$.-]+/g),
      {} as never,
    ]);
    return [index, index + text.length];
  };
  return pick([
    () => overwritten(Buffer.of(below(256))),
    () => overwritten(Buffer.of(below(12))),
    () => overwritten(Buffer.from(pick(NUMBERS).toString(16).padStart(8, "0"), "hex"), at & ~3),
    () => overwritten(Buffer.from(pick(WORDS))),
    () => replaced(Buffer.from(pick(WORDS)), ...token()),
    () => replaced(bytes.subarray(...token()), ...token()),
    () => replaced(Buffer.of()),
    // Long runs find what is quadratic, and deep ones what recurses.
    () =>
      replaced(Buffer.from(bytes.toString("latin1", at, end).repeat(below(20) === 0 ? 20_000 : 3), "latin1")),
    () => (below(4) === 0 ? bytes.subarray(0, at) : bytes),
  ])();
}

const { samples, parse } = PARSERS[name];
const starts = (await samples()).map((sample) => Buffer.from(sample));
for (const sample of starts) await parse(Buffer.from(sample));

const report = { accepted: 0, refused: 0, finds: {} as Record<string, string> };
for (let number = 0; number < Number(inputs); number++) {
  let input = pick(starts);
  for (let changes = 1 + below(4); changes > 0; changes--) input = mutate(input);
  const note = (find: string) => {
    report.finds[find.slice(0, 300)] ??=
      `input ${number}, ${input.length} bytes: ${JSON.stringify(input.toString("latin1", 0, 400))}`;
  };
  const before = process.cpuUsage();
  try {
    await parse(Buffer.from(input));
    report.accepted++;
  } catch (error) {
    if (error instanceof PubhouseError || error instanceof PulpError) report.refused++;
    else
      note(
        String((error as Error).stack)
          .split("\n", 2)
          .join(),
      );
  }
  if (process.cpuUsage(before).user / 1000 > MAX_CPU_MS) note("It took too long.");
}
console.log(JSON.stringify({ ...report, megabytes: process.resourceUsage().maxRSS / 1000 }));
