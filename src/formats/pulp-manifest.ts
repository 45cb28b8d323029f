import { InputError, type Problem } from "../task/errors.js";
import { relativePathFault } from "./relative-path.js";

export interface ManifestEntry {
  readonly name: string;
  readonly sha256: string;
  readonly size: number;
}

/** CSV with no header, as Pulp 2 writes it. Two renderings joined together are one valid rendering. */
export function renderManifest(entries: readonly ManifestEntry[]): string {
  return entries.map(({ name, sha256, size }) => `${quote(name)},${sha256},${size}\r\n`).join("");
}

export function readManifest(text: string, file: string): ManifestEntry[] {
  const entries: ManifestEntry[] = [];
  const problems: Problem[] = [];
  for (const [index, row] of text.split(/\r\n?|\n/).entries()) {
    if (/^[\s,]*$/.test(row)) continue;
    const fail = (message: string, cure: string): void => {
      problems.push({ file, line: index + 1, message, cure });
    };
    // Taking columns from the right also reads the names with bare commas that simple scripts write.
    const columns = row.split(",");
    const [sha256 = "", size = ""] = columns.splice(-2).map((column) => unquote(column.trim()));
    const name = unquote(columns.join(","));
    if (columns.length === 0) {
      fail("This row has fewer than three columns.", "Write it as name,sha256,size.");
      continue;
    }
    const fault = relativePathFault(name);
    if (fault) fail(`${JSON.stringify(name)} cannot name a file. ${fault}`, "Rename the file.");
    if (!/^[\da-f]{64}$/i.test(sha256))
      fail(`${JSON.stringify(sha256)} is not a SHA-256.`, "Write 64 hexadecimal digits.");
    if (!/^\d+$/.test(size) || !Number.isSafeInteger(Number(size))) {
      fail(`${JSON.stringify(size)} is not a size.`, "Write the number of bytes, in digits only.");
    }
    entries.push({ name, sha256: sha256.toLowerCase(), size: Number(size) });
  }
  if (problems.length > 0) throw new InputError(problems);
  return entries;
}

function quote(field: string): string {
  return /[",\r\n]/.test(field) ? `"${field.replaceAll('"', '""')}"` : field;
}

function unquote(field: string): string {
  return /^".*"$/s.test(field) ? field.slice(1, -1).replaceAll('""', '"') : field;
}
