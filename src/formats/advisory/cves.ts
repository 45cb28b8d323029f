import type { Advisory, AdvisoryReference } from "./advisory.js";

/** The references with these CVEs, last, in place of those that they have. */
export function withCves(references: Advisory["references"], cves: readonly string[]): AdvisoryReference[] {
  const fresh = [...new Set(cves.map((cve) => cve.toUpperCase()))].map((id) => ({
    href: `https://www.redhat.com/security/data/cve/${id}.html`,
    id,
    title: id,
    type: "cve",
  }));
  return [...references.filter(({ type }) => type !== "cve"), ...fresh];
}

/** Whether the references name just these CVEs, in any order and case. */
export function hasCves(references: Advisory["references"], cves: readonly string[]): boolean {
  const spell = (ids: readonly string[]): string =>
    [...new Set(ids.map((id) => id.toUpperCase()))].sort().join();
  return spell(references.flatMap(({ type, id }) => (type === "cve" ? (id ?? "") : []))) === spell(cves);
}
