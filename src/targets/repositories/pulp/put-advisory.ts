import { advisoryUpload } from "../../../clients/pulp/upload-metadata.js";
import { memberKey } from "../../../depot/unit.js";
import type { Advisory } from "../../../formats/advisory/advisory.js";
import { supersedes } from "../../../formats/advisory/merge.js";
import type { Server } from "./server.js";
import { advisoryOf, covers, haveSameText, REWRITING } from "./values.js";

export async function readAdvisory(server: Server, id: string): Promise<Advisory | undefined> {
  const [unit] = await server.find(undefined, [memberKey("erratum", id)]);
  return unit && advisoryOf(unit.document);
}

/** Gives the server this text, and the repository this list, however old they are. */
export async function putAdvisory(
  server: Server,
  repository: string,
  advisory: Advisory,
  replacesList: boolean,
): Promise<void> {
  const upload = (one: Advisory): Promise<unknown> =>
    server.connection.upload(repository, advisoryUpload(one), undefined, server.options);
  const stored = await readAdvisory(server, advisory.id);
  if (!stored || supersedes(advisory, stored)) return void (await upload(advisory));

  if (haveSameText(advisory, stored) && (!replacesList || covers(advisory.pkglist, stored.pkglist))) {
    await upload(advisory);
    if (covers((await readAdvisory(server, advisory.id))?.pkglist ?? [], advisory.pkglist)) return;
  }
  // Pulp ignores an advisory that is not newer. But one with no date and no number for a version always
  // wins, and always loses to the next.
  await upload({ ...advisory, updated: "", version: REWRITING });
  await upload(advisory);
}
