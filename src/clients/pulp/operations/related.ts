import type { Abortable } from "../connection.js";
import type { YumRepository } from "../models/repository-kinds.js";
import type { Session } from "../session.js";

const ENDINGS = /\/(os|debug|source\/SRPMS)$/;

/** The one yum repository whose relative URL differs from this one's only in having that ending. */
export async function findRelated(
  session: Session,
  { relativeUrl }: YumRepository,
  ending: string,
  options: Abortable,
): Promise<YumRepository | undefined> {
  if (!relativeUrl) return undefined;
  const filters = {
    distributor_type_id: { $eq: "yum_distributor" },
    "config.relative_url": { $eq: relativeUrl.replace(ENDINGS, "") + ending },
  };
  const found = await session.connection.documents(
    "distributors/search/",
    { criteria: { filters } },
    options,
  );
  const [id, ...others] = new Set(found.map(({ repo_id }) => String(repo_id)));
  if (id === undefined || others.length > 0) return undefined;
  const repository = await session.getRepository(id, options);
  return repository.type === "rpm-repo" ? (repository as YumRepository) : undefined;
}
