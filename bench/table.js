import { availableParallelism, cpus, release, totalmem, type } from "node:os";
import { run } from "./measure.js";

const DIGITS = { s: 2, ms: 1, MB: 0, "/s": 0 };

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function spread(values, unit) {
  const [middle, low, high] = [median(values), Math.min(...values), Math.max(...values)].map((value) =>
    value.toFixed(DIGITS[unit]),
  );
  return `${middle} ${unit}${values.length > 1 ? ` (${low}–${high})` : ""}`;
}

/** A row's target is `atMost` or `atLeast`, a ratio to the peer, or `under`, a figure in the row's unit. */
function judge({ atMost, atLeast, under, unit }, figure, ratio) {
  const verdict = (isMet) => (isMet ? "met" : "**missed**");
  if (atMost !== undefined) return [`at most ${atMost}×`, verdict(ratio <= atMost)];
  if (atLeast !== undefined) return [`at least ${atLeast}×`, verdict(ratio >= atLeast)];
  if (under !== undefined) return [`under ${under} ${unit}`, verdict(figure < under)];
  return ["none", ""];
}

function cellsOf(row, rounds) {
  const [ours, theirs] = [rounds.map(row.ours), rounds.map(row.theirs)];
  const ratio = median(ours) / median(theirs);
  const figures = [spread(ours, row.unit), row.peer, spread(theirs, row.unit), `${ratio.toFixed(2)}×`];
  return [row.work, ...figures, ...judge(row, median(ours), ratio)];
}

export function renderTable(results) {
  const head = ["Work", "pubhouse", "Peer", "Peer's figure", "Ratio", "Target", "Result"];
  const body = results.flatMap(({ rows, rounds }) => rows.map((row) => cellsOf(row, rounds)));
  return [head, head.map(() => "---"), ...body].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export function describeMachine(dir) {
  const memory = `${(totalmem() / 2 ** 30).toFixed(1)} GiB`;
  const fileSystem = run(["df", "--output=fstype", dir]).stdout.trim().split("\n").at(-1);
  const versionOf = (program) => /\d+(\.\d+)+/.exec(run([program, "--version"]).stdout)?.[0];
  return [
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${memory}, ${fileSystem}, ${type()} ${release()}.`,
    `Node ${process.versions.node}, createrepo_c ${versionOf("createrepo_c")}, dnf ${versionOf("dnf")}.`,
  ].join("\n");
}
