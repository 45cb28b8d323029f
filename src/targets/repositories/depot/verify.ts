import pMap from "p-map";
import type { Home } from "../../../depot/home.js";
import { MANIFEST, REPOMD, TREE_KINDS, treesListing } from "../../../depot/publications.js";
import { memberPath } from "../../../depot/publish/draft.js";
import { EditedMembers } from "../../../depot/publish/edited-members.js";
import { asPublished } from "../../../depot/publish/streams.js";
import { isStale } from "../../../depot/publish/switch.js";
import { findDeferred } from "../../../depot/sync/deferred.js";
import { TreeReader } from "../../../depot/tree-reader.js";
import {
  blobOf,
  COMPS_TYPES,
  fieldsOf,
  keysMentionedBy,
  MODULE_TYPES,
  splitKey,
  typeOfKey,
  type Unit,
} from "../../../depot/unit.js";
import { readUnits } from "../../../depot/unit-store.js";
import type { Advisory } from "../../../formats/advisory/advisory.js";
import { renderManifest } from "../../../formats/pulp-manifest.js";
import { escapeXmlText } from "../../../formats/xml/escape.js";
import type { Mismatch } from "../../../release/target.js";
import type { Task } from "../../../task/task.js";
import type { Value } from "../changes.js";
import { DepotHoldings } from "./holdings.js";

interface Reading {
  readonly home: Home;
  readonly task: Task;
  readonly repository: string;
  readonly tree: TreeReader;
  readonly depth: "indexes" | "content";
  /** The unit id under each key that this tree should list. */
  readonly members: ReadonlyMap<string, string>;
  report(name: string, message: string): void;
}

export async function verifyRepository(
  home: Home,
  task: Task,
  repository: string,
  expected: ReadonlyMap<string, Value>,
  depth: Reading["depth"] | "members",
): Promise<Mismatch[]> {
  const holdings = await DepotHoldings.read(home.db, repository, expected.keys());
  const found: Mismatch[] = [];
  const report = (name: string, message: string): void =>
    void found.push({ destination: repository, name, message });
  const held: [string, string][] = [];
  for (const [key, value] of expected) {
    if (depth === "members" && key.startsWith("tree/")) continue;
    const actual = holdings.valueAt(key);
    const name = key.startsWith("tree/") ? `the ${splitKey(key).name} repository` : splitKey(key).name;
    if (key.startsWith("tree/") ? (actual === null) !== (value === null) : actual !== value)
      report(
        name,
        actual === null ? "is not there" : value === null ? "is still there" : "has been replaced",
      );
    else if (value !== null && !key.startsWith("tree/")) held.push([key, value]);
  }
  if (depth === "members") return found;

  for (const tree of TREE_KINDS.flatMap((kind) => holdings.tree(kind) ?? [])) {
    const { skipped = [] } = tree.publication;
    const members = new Map(
      held.filter(([key]) => treesListing(key).includes(tree.kind) && !skipped.includes(typeOfKey(key))),
    );
    const reading: Reading = {
      home,
      task,
      repository,
      depth,
      members,
      report,
      tree: new TreeReader(home, tree),
    };
    if (await indexesAreWhole(reading)) await checkMembers(reading);
  }
  // A push that came in between would explain any difference, so look again.
  const hasMoved =
    found.length > 0 && (await isStale(home.db, { id: repository, base: holdings.repository }));
  return hasMoved ? verifyRepository(home, task, repository, expected, depth) : found;
}

async function indexesAreWhole({ home, tree, depth, report }: Reading): Promise<boolean> {
  const { indexFiles, yum } = tree.publication;
  const served = await tree.files(indexFiles.map(({ path }) => path));
  const faults = await Promise.all(
    indexFiles.map(async ({ path, sha256 }, index) => {
      const fault = served[index]?.sha256 === sha256 ? await home.blobs.inspect(sha256) : "not served";
      if (fault) report(path, `is ${fault}`);
      return fault;
    }),
  );
  if (faults.some(Boolean)) return false;

  const repomd = yum ? await tree.text(REPOMD) : "";
  for (const { href, sha256, open } of yum?.records ?? []) {
    if (!repomd.includes(`"${href}"`) || !repomd.includes(`>${sha256}<`))
      report(href, `is not listed in ${REPOMD}`);
    if (open && depth === "content" && (await tree.unpackedDigest(sha256)) !== open.sha256) {
      report(href, "does not unpack to its stated checksum");
    }
  }
  return true;
}

async function checkMembers(reading: Reading): Promise<void> {
  const { home, tree, members, report } = reading;
  // A package's id is its file's checksum, so only the other units need to be read.
  const packages = [...members.keys()].filter((key) => key.startsWith("rpm/"));
  const otherIds = [...members].flatMap(([key, id]) => (key.startsWith("rpm/") ? [] : id));
  const units = await readUnits(home.db, otherIds);
  const ofType = (...types: string[]): Unit[] =>
    [...units.values()].filter(({ type }) => types.includes(type));

  await tree.visitListings("primary", "rpm", packages, (text, keys) => {
    const listed = new Set(Array.from(text.matchAll(/pkgid="YES">([0-9a-f]{64})</g), (match) => match[1]));
    for (const key of keys)
      if (!listed.has(members.get(key))) report(splitKey(key).name, "is not listed in primary");
  });
  await checkAdvisories(reading, ofType("erratum"));
  const expectIn = async (
    index: string,
    read: () => Promise<string>,
    listed: Unit[],
    textOf: (unit: Unit) => string,
  ): Promise<void> => {
    const text = listed.length === 0 ? "" : await read();
    for (const unit of listed)
      if (!text.includes(textOf(unit))) report(unit.name, `is not listed in ${index}`);
  };
  await expectIn(
    "comps",
    () => tree.indexText("group"),
    ofType(...COMPS_TYPES),
    (unit) => (unit.type === "package_langpacks" ? "<comps" : idElement(unit.name)),
  );
  await expectIn(
    "modules",
    () => tree.indexText("modules"),
    ofType(...MODULE_TYPES),
    (unit) => fieldsOf<{ text: string }>(unit).text,
  );
  await expectIn(
    REPOMD,
    () => tree.text(REPOMD),
    ofType("yum_repo_metadata_file"),
    (unit) => blobOf(unit).sha256,
  );

  const files = ofType("iso");
  const rows = new Set(files.length === 0 ? [] : (await tree.text(MANIFEST)).split(/(?<=\n)/));
  for (const unit of files) {
    if (!rows.has(renderManifest([{ name: unit.name, ...blobOf(unit) }])))
      report(unit.name, `is not listed in ${MANIFEST}`);
  }
  await checkContent(reading, [
    ...packages.map((key) => ({ path: memberPath(key) ?? "", sha256: members.get(key) ?? "" })),
    ...files.map((unit) => ({ path: unit.name, sha256: blobOf(unit).sha256 })),
  ]);
}

async function checkAdvisories(
  { home, repository, tree, report }: Reading,
  units: readonly Unit[],
): Promise<void> {
  const advisories = units.map((unit) => fieldsOf<Advisory>(unit));
  const present = await new EditedMembers(home.db, repository, []).get([
    ...new Set(advisories.flatMap(keysMentionedBy)),
  ]);
  const due = advisories
    .filter((advisory) => asPublished(advisory, repository, present))
    .map(({ id }) => `erratum/${id}`);
  await tree.visitListings("updateinfo", "erratum", due, (text, keys) => {
    for (const { name } of keys.map(splitKey))
      if (!text.includes(idElement(name))) report(name, "is not listed in updateinfo");
  });
}

async function checkContent(
  { home, task, tree, depth, report }: Reading,
  files: readonly { path: string; sha256: string }[],
): Promise<void> {
  const served = await tree.files(files.map(({ path }) => path));
  const deferred = await findDeferred(
    home.db,
    files.map(({ sha256 }) => sha256),
  );
  const sizes = await home.blobs.sizesOf(files.map(({ sha256 }) => sha256));
  const present = files.filter(({ path, sha256 }, index) => {
    const file = served[index];
    const size = file?.sha256 === sha256 ? sizes.get(sha256) : null;
    if (size === undefined && deferred.has(sha256)) return false;
    if (size !== file?.size || !file)
      report(path, size === null ? "is not served" : size === undefined ? "is missing" : "is damaged");
    return size === file?.size;
  });
  if (depth === "indexes") return;
  let done = 0;
  const hash = async ({ path, sha256 }: (typeof files)[number]): Promise<void> => {
    task.throwIfCancelled();
    const fault = await home.blobs.inspect(sha256);
    if (fault) report(path, `is ${fault}`);
    task.progress({ label: "Hashing", done: ++done, total: present.length, unit: "items" });
  };
  await pMap(present, hash, { concurrency: 4 });
}

function idElement(id: string): string {
  return `<id>${escapeXmlText(id)}</id>`;
}
