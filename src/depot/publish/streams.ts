import type { Advisory } from "../../formats/advisory/advisory.js";
import { narrowAdvisory, renderUpdate } from "../../formats/advisory/updateinfo.js";
import { formatNsvca } from "../../formats/modules/modules.js";
import { renderManifest } from "../../formats/pulp-manifest.js";
import { PACKAGE_DOCUMENTS } from "../../formats/repodata/documents.js";
import { rpmFileName } from "../../formats/rpm/nevra.js";
import type { BlobStore } from "../blob-store.js";
import { readPackageXml } from "../packs.js";
import {
  blobOf,
  fieldsOf,
  keysMentionedBy,
  memberKey,
  packageKey,
  type RpmFields,
  type Unit,
} from "../unit.js";
import type { EditedMembers } from "./edited-members.js";
import type { Stream } from "./segments.js";

export function packageStream(blobs: BlobStore): Stream {
  return {
    type: "rpm",
    averageMembers: 64,
    compressed: true,
    async render(members) {
      const units = members.map(({ unit }) => unit);
      const xml = await readPackageXml(blobs, units);
      return {
        documents: PACKAGE_DOCUMENTS.map((document) =>
          Buffer.concat(xml.map((fragments) => fragments[document])),
        ),
        signers: [...new Set(units.map((unit) => fieldsOf<RpmFields>(unit).key_ids.join()))],
      };
    },
  };
}

export function advisoryStream(repository: EditedMembers): Stream {
  return {
    type: "erratum",
    averageMembers: 32,
    compressed: true,
    async render(members) {
      const advisories = members.map(({ unit }) => fieldsOf<Advisory>(unit));
      const present = await repository.get([...new Set(advisories.flatMap(keysMentionedBy))]);
      const published = advisories.flatMap(
        (advisory) => asPublished(advisory, repository.repository, present) ?? [],
      );
      return { documents: [Buffer.from(published.map(renderUpdate).join(""))] };
    },
  };
}

/** The advisory cut down to what the repository has, given its members among those mentioned. */
export function asPublished(
  advisory: Advisory,
  repository: string,
  present: ReadonlyMap<string, Unit>,
): Advisory | undefined {
  return narrowAdvisory(advisory, repository, {
    package(listed) {
      const unit = present.get(packageKey(rpmFileName(listed)));
      return unit !== undefined && Number(fieldsOf<RpmFields>(unit).epoch) === Number(listed.epoch);
    },
    module: (module) => present.has(memberKey("modulemd", formatNsvca(module))),
  });
}

export const fileStream: Stream = {
  type: "iso",
  averageMembers: 512,
  compressed: false,
  async render(members) {
    const entries = members.map(({ unit }) => ({ name: unit.name, ...blobOf(unit) }));
    return { documents: [Buffer.from(renderManifest(entries))] };
  },
};
