import { UPDATEINFO_HEAD, UPDATEINFO_TAIL } from "../../formats/advisory/updateinfo.js";
import type { CompsEntry } from "../../formats/comps/comps.js";
import { renderComps } from "../../formats/comps/render.js";
import { renderModules } from "../../formats/modules/modules.js";
import { uncoded } from "../../formats/pulp/errors.js";
import { documentHead, documentTail, PACKAGE_DOCUMENTS } from "../../formats/repodata/documents.js";
import { type RepomdRecord, renderRepomd } from "../../formats/repodata/repomd.js";
import { sum } from "../../task/collections.js";
import type { Tree } from "../distributors.js";
import { findMentioning } from "../members.js";
import { PACKAGE_KEYS, type Publication, REPOMD, type TreeFile } from "../publications.js";
import {
  blobOf,
  COMPS_TYPES,
  fieldsOf,
  type KeyFields,
  type MetadataFileFields,
  MODULE_TYPES,
  treeFilesOf,
} from "../unit.js";
import { type Assembled, assembleGzip } from "./assemble.js";
import type { EditedMembers } from "./edited-members.js";
import { type Segment, updateSegments } from "./segments.js";
import { advisoryStream, packageStream } from "./streams.js";
import { entryFiles, type TreeDraft } from "./tree-draft.js";
import type { Workshop } from "./workshop.js";

/** One file that repomd.xml lists. `make` gives nothing where the repository has no such content. */
interface Index {
  readonly type: string;
  readonly fileName: string;
  readonly changed: boolean;
  make(): Promise<Assembled | undefined>;
}

export async function draftYumTree(
  workshop: Workshop,
  members: EditedMembers,
  basis: Tree | undefined,
): Promise<TreeDraft> {
  const previous = basis?.publication;
  const changedPackages = members.editsOfType("rpm").map(({ key }) => key);
  const changedAdvisories = basis
    ? await advisoriesAffected(workshop, members)
    : members.editsOfType("erratum").map(({ key }) => key);
  const packages = await updateSegments(
    workshop,
    members,
    basis,
    packageStream(workshop.home.blobs),
    changedPackages,
  );
  const advisories = await updateSegments(
    workshop,
    members,
    basis,
    advisoryStream(members),
    changedAdvisories,
  );
  await workshop.store();

  const indexes: Index[] = [
    ...packageIndexes(workshop, packages.all, changedPackages.length > 0),
    advisoryIndex(workshop, advisories.all, changedAdvisories.length > 0),
    compsIndex(workshop, members),
    modulesIndex(workshop, members),
    ...(await metadataFiles(members)),
  ];
  // Even a rollback moves time forward: yum on EL7 refuses metadata that is older than its cache.
  const revision = Math.max(Math.floor(Date.now() / 1000), previous?.yum?.revision ?? 0);
  const made = await Promise.all(indexes.map((index) => recordOf(index, previous, revision)));
  const records = made.filter((record) => record !== undefined);

  const repomd = await workshop.write(renderRepomd(revision, records));
  const entry = await entryFiles(workshop, members, REPOMD, repomd);
  const keys = (await members.ofType("package_key")).map((unit) => fieldsOf<KeyFields>(unit));
  const indexFiles: TreeFile[] = [
    ...records.map(({ href, sha256, size }) => ({ path: href, sha256, size, lingers: true })),
    ...entry.files,
  ];
  if (keys.length > 0) {
    const keyring = await workshop.write(keys.map(({ armored }) => armored).join("\n"));
    indexFiles.push({ path: PACKAGE_KEYS, ...keyring, lingers: false });
  }
  const yum = { revision, records, packagesCheckable: areAllSignedBy(keys, packages.all) };
  const treeFiles = await kickstartFiles(members);
  return { contents: { indexFiles, treeFiles, signed: entry.signed, yum }, segments: [packages, advisories] };
}

async function recordOf(
  index: Index,
  previous: Publication | undefined,
  now: number,
): Promise<RepomdRecord | undefined> {
  if (previous && !index.changed) return previous.yum?.records.find(({ type }) => type === index.type);
  const file = await index.make();
  return (
    file && { type: index.type, href: `repodata/${file.sha256}-${index.fileName}`, timestamp: now, ...file }
  );
}

async function advisoriesAffected({ home }: Workshop, members: EditedMembers): Promise<string[]> {
  const content = members.editsOfType("rpm", "modulemd").map(({ key }) => key);
  const edited = members.editsOfType("erratum").map(({ key }) => key);
  return [
    ...new Set([...edited, ...(await findMentioning(home.db, members.repository, "erratum", content))]),
  ];
}

function packageIndexes(workshop: Workshop, segments: readonly Segment[], changed: boolean): Index[] {
  const count = sum(segments.map(({ layout }) => layout.members));
  return PACKAGE_DOCUMENTS.map((type, document) => ({
    type,
    fileName: `${type}.xml.gz`,
    changed,
    make: () =>
      assembleGzip(workshop, {
        head: documentHead(type, count),
        segments,
        document,
        tail: documentTail(type),
      }),
  }));
}

function advisoryIndex(workshop: Workshop, segments: readonly Segment[], changed: boolean): Index {
  return {
    type: "updateinfo",
    fileName: "updateinfo.xml.gz",
    changed,
    make: () =>
      assembleGzip(workshop, { head: UPDATEINFO_HEAD, segments, document: 0, tail: UPDATEINFO_TAIL }),
  };
}

function compsIndex(workshop: Workshop, members: EditedMembers): Index {
  return {
    type: "group",
    fileName: "comps.xml",
    changed: members.editsOfType(...COMPS_TYPES).length > 0,
    async make() {
      const units = await members.ofType(...COMPS_TYPES);
      const entries = units.map(
        (unit) => ({ type: unit.type, id: unit.name, fields: fieldsOf(unit) }) as CompsEntry,
      );
      return workshop.write(renderComps(entries));
    },
  };
}

function modulesIndex(workshop: Workshop, members: EditedMembers): Index {
  return {
    type: "modules",
    fileName: "modules.yaml.gz",
    changed: members.editsOfType(...MODULE_TYPES).length > 0,
    async make() {
      const texts = (await members.ofType(...MODULE_TYPES)).map(
        (unit) => fieldsOf<{ text: string }>(unit).text,
      );
      if (texts.length === 0) return undefined;
      return assembleGzip(workshop, { head: renderModules(texts), segments: [], document: 0, tail: "" });
    },
  };
}

async function metadataFiles(members: EditedMembers): Promise<Index[]> {
  const edited = new Set(members.editsOfType("yum_repo_metadata_file").map(({ unit }) => unit?.id));
  return (await members.ofType("yum_repo_metadata_file")).map((unit) => ({
    type: unit.name,
    fileName: unit.name + (fieldsOf<MetadataFileFields>(unit).suffix ?? ""),
    changed: edited.has(unit.id),
    make: async () => ({ ...blobOf(unit), open: fieldsOf<MetadataFileFields>(unit).open }),
  }));
}

async function kickstartFiles(members: EditedMembers): Promise<TreeFile[]> {
  const trees = await members.ofType("distribution");
  if (trees.length > 1) {
    const names = trees.map(({ name }) => name).join(" and ");
    throw uncoded(
      400,
      `A repository can publish one distribution, and this one has ${names}. Remove all but one.`,
    );
  }
  return trees.flatMap(treeFilesOf).map((file) => ({ ...file, lingers: false }));
}

function areAllSignedBy(keys: readonly KeyFields[], segments: readonly Segment[]): boolean {
  const known = new Set(keys.flatMap(({ key_ids = [] }) => key_ids));
  const isKnown = (signers: string): boolean => signers.split(",").some((keyId) => known.has(keyId));
  return known.size > 0 && segments.every(({ layout }) => layout.signers?.every(isKnown));
}
