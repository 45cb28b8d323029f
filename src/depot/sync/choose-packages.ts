import { RE2JS } from "re2js";
import { formatChecksum } from "../../formats/checksum.js";
import { type ListedPackage, readListedPackage } from "../../formats/repodata/read-packages.js";
import type { FeedRecord } from "../../formats/repodata/read-repomd.js";
import { formatNevra, type Nevra, rpmFileName } from "../../formats/rpm/nevra.js";
import { compareEvr } from "../../formats/rpm/version.js";
import { compareText } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import type { ImporterConfig } from "../plugins/importer-config.js";
import { packageKey } from "../unit.js";
import type { FeedMetadata } from "./feed-metadata.js";
import type { SyncReport } from "./report.js";

export const MAX_PACKAGES = 1_000_000;

export function keyOfPackage(nevra: Nevra): string {
  return packageKey(rpmFileName(nevra));
}

/** The feed's packages that the filters let through, one for each file name. */
export async function choosePackages(
  { config, report }: { readonly config: ImporterConfig; readonly report: Pick<SyncReport, "warn" | "fail"> },
  metadata: FeedMetadata,
): Promise<ListedPackage[]> {
  const primary = metadata.find("primary") as FeedRecord;
  const isWanted = packageFilter(config);
  const chosen = new Map<string, ListedPackage>();
  const consider = (listed: ListedPackage): void => {
    const key = keyOfPackage(listed);
    const rival = chosen.get(key);
    const [winner, loser] = rival && precedence(rival, listed) > 0 ? [rival, listed] : [listed, rival];
    chosen.set(key, winner);
    if (!loser || loser.checksum.digest === winner.checksum.digest) return;
    const [kept, dropped] = [winner, loser].map(
      ({ href, checksum }) => `${href} (${formatChecksum(checksum)})`,
    );
    report.warn({
      message: `The feed lists ${formatNevra(winner)} twice. ${kept} is taken, and ${dropped} is not.`,
    });
  };

  let seen = 0;
  for await (const elements of metadata.elements(primary, "metadata", [
    "format",
    "description",
    "summary",
    "packager",
    "url",
  ])) {
    seen += elements.length;
    if (seen > MAX_PACKAGES)
      throw new InputError({
        file: primary.href,
        message: `Lists more than the limit of ${MAX_PACKAGES} packages.`,
      });
    for (const element of elements.filter(({ name }) => name === "package")) {
      try {
        const listed = readListedPackage(element, primary.href);
        if (isWanted(listed)) consider(listed);
      } catch (error) {
        report.fail(primary.href, error);
      }
    }
  }
  return [...chosen.values()];
}

/** Positive if `a` beats `b`. The order in which the feed lists them plays no part. */
function precedence(a: ListedPackage, b: ListedPackage): number {
  return (
    compareEvr(a, b) ||
    a.buildTime - b.buildTime ||
    compareText(a.checksum.digest, b.checksum.digest) ||
    compareText(b.href, a.href)
  );
}

function packageFilter(config: ImporterConfig): (listed: Nevra) => boolean {
  const skipped = config.type_skip_list ?? [];
  const passesName = globFilter(config.include_packages, config.exclude_packages);
  const passesArch = globFilter(config.include_arches, config.exclude_arches);
  return ({ name, arch }) =>
    !skipped.includes(arch === "src" ? "srpm" : "rpm") && passesName(name) && passesArch(arch);
}

function globFilter(
  include: readonly string[] = [],
  exclude: readonly string[] = [],
): (text: string) => boolean {
  const [included, excluded] = [include, exclude].map((globs) =>
    globs.length === 0 ? undefined : RE2JS.compile(globs.map(globPattern).join("|")),
  );
  return (text) => (included?.matches(text) ?? true) && !excluded?.matches(text);
}

function globPattern(glob: string): string {
  return glob.replace(/\[([!^]?)([\w.+-]+)\]|./gsu, (part, negation: string, set: string | undefined) => {
    if (set === undefined) return { "*": ".*", "?": "." }[part] ?? RE2JS.quote(part);
    // A range that runs backwards holds nothing, and would not compile.
    const members = set.replace(/(.)-(.)|-/g, (range, from, to) => (from <= to ? range : "\\-"));
    return `[${negation && "^"}${members}]`;
  });
}
