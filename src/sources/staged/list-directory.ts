import { type Dirent, existsSync, type Stats } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { systemCode, unreadable } from "../../task/errors.js";
import { reporting, type SourceContext } from "../source.js";

/** Names, sorted. A symbolic link counts as what it points at. */
export interface Listing {
  readonly files: readonly string[];
  readonly directories: readonly string[];
}

const LITTER =
  /^(?:\._.*|\.DS_Store|__MACOSX|Thumbs\.db|desktop\.ini|lost\+found|\.git|\.gitkeep|\.gitignore|\.svn|\.hg)$/i;

/** Lists what can be published in a directory, and warns of the rest. Only links cost a system call. */
export async function listDirectory(directory: string, context: SourceContext): Promise<Listing> {
  const entries = await readdir(directory, { withFileTypes: true }).catch((error: unknown) => {
    throw unreadable(directory, error);
  });
  const files: string[] = [];
  const directories: string[] = [];
  for (const entry of entries.sort(byName)) {
    const { name } = entry;
    if (LITTER.test(name)) {
      const message = "Was left by an operating system or version control, and is not published.";
      context.warn({ file: `${directory}/${name}`, message });
      continue;
    }
    // Node puts U+FFFD in place of bytes that are not UTF-8, and the result names no file.
    if (name.includes("\ufffd") && !existsSync(`${directory}/${name}`)) {
      const message = "Has a name that is not valid UTF-8.";
      context.problem({ file: `${directory}/${name}`, message, cure: "Rename it." });
      continue;
    }
    const kind = entry.isSymbolicLink() ? await followLink(`${directory}/${name}`, context) : entry;
    if (kind === undefined) continue;
    if (kind.isFile()) files.push(name);
    else if (kind.isDirectory()) directories.push(name);
    else {
      const message = "Is a pipe, socket or device, and is not published.";
      context.warn({ file: `${directory}/${name}`, message, cure: "Put a regular file in its place." });
    }
  }
  return { files, directories };
}

function byName(a: Dirent, b: Dirent): number {
  return a.name < b.name ? -1 : 1;
}

function followLink(link: string, context: SourceContext): Promise<Stats | undefined> {
  return reporting(context, async () => {
    try {
      return await stat(link);
    } catch (error) {
      if (!["ENOENT", "ENOTDIR", "ELOOP"].includes(systemCode(error) ?? "")) throw unreadable(link, error);
      const message = "Is a symbolic link that leads nowhere, and is not published.";
      context.warn({ file: link, message, cure: "Mend the link or remove it." });
      return undefined;
    }
  });
}
