import { branch, leaf, XML_DECLARATION } from "../xml/write.js";
import {
  type Advisory,
  type AdvisoryCollection,
  type AdvisoryModule,
  type AdvisoryNevra,
  type AdvisoryPackage,
  SUGGESTIONS,
  type Suggestions,
} from "./advisory.js";
import { joinCollections, moduleKey } from "./merge.js";

export const UPDATEINFO_HEAD = `${XML_DECLARATION}<updates>\n`;
export const UPDATEINFO_TAIL = "</updates>\n";

export interface Holdings {
  package(nevra: AdvisoryNevra): boolean;
  module(module: AdvisoryModule): boolean;
}

/**
 * The advisory as one repository publishes it: only the packages and modules that it holds, in
 * collections named after it. Undefined when no package is left.
 */
export function narrowAdvisory(
  advisory: Advisory,
  repositoryId: string,
  holds: Holdings,
): Advisory | undefined {
  const held = joinCollections(advisory.pkglist, moduleKey)
    .filter(({ module }) => module === undefined || holds.module(module))
    .map((collection) => ({
      ...collection,
      packages: collection.packages.filter((item) => holds.package(item)),
    }))
    .filter(({ packages }) => packages.length > 0);
  if (held.length === 0) return undefined;
  // yum and dnf merge an advisory across repositories by collection name, so each needs names of its own.
  let modules = 0;
  const pkglist = held.map((collection) => {
    const suffix = collection.module ? `${++modules}_${collection.module.name}` : "0_default";
    return { ...collection, name: `${repositoryId}_${suffix}`, short: "" };
  });
  return { ...advisory, pkglist };
}

/** One `<update>` element, to stand between the head and the tail. */
export function renderUpdate(advisory: Advisory): string {
  const { from, status, type, version } = advisory;
  const dates = (["issued", "updated"] as const).filter((name) => advisory[name] !== "");
  const texts = (["rights", "severity", "summary", "solution"] as const).filter(
    (name) => advisory[name] !== "",
  );
  const references = advisory.references.map(({ href, id, type, title }) =>
    leaf("reference", "", { href, id, type, title }),
  );
  const lines = [
    leaf("id", advisory.id),
    leaf("title", advisory.title),
    ...dates.map((name) => leaf(name, "", { date: advisory[name] })),
    leaf("release", advisory.release),
    leaf("pushcount", advisory.pushcount),
    ...texts.map((name) => leaf(name, advisory[name])),
    leaf("description", advisory.description),
    ...suggestionLines(advisory),
    ...branch("references", references),
    ...branch("pkglist", advisory.pkglist.flatMap(collectionLines)),
  ];
  return `  ${branch("update", lines, { from, status, type, version }).join("\n  ")}\n`;
}

function collectionLines({ name, short, module, packages }: AdvisoryCollection): string[] {
  const lines = [
    leaf("name", name),
    ...(module ? [moduleLine(module)] : []),
    ...packages.flatMap(packageLines),
  ];
  return branch("collection", lines, { short });
}

function moduleLine({ name, stream, version, context, arch }: AdvisoryModule): string {
  return leaf("module", "", { name, stream, version, context, arch });
}

function packageLines(item: AdvisoryPackage): string[] {
  const { name, epoch, version, release, arch, src } = item;
  const lines = [leaf("filename", item.filename), ...sumLines(item.sum), ...suggestionLines(item)];
  return branch("package", lines, { name, epoch, version, release, arch, src });
}

// yum's schema allows one sum for a package.
function sumLines(sum: readonly string[]): string[] {
  const pairs = sum.flatMap((type, at) => (at % 2 === 0 ? [{ type, digest: sum[at + 1] ?? "" }] : []));
  const best =
    pairs.find(({ type }) => type === "sha256") ?? pairs.sort((a, b) => b.digest.length - a.digest.length)[0];
  return best ? [leaf("sum", best.digest, { type: best.type })] : [];
}

// createrepo_c takes any such element for true, even "False"; libsolv wants the word. This suits both.
function suggestionLines(flags: Suggestions): string[] {
  return SUGGESTIONS.filter((name) => flags[name]).map((name) => leaf(name, "True"));
}
