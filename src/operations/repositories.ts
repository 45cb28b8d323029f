import { scanMembers } from "../depot/members.js";
import type { TreeKind } from "../depot/publications.js";
import { listRepositories, type Repository, readRepository } from "../depot/repositories.js";
import type { UnitType } from "../depot/unit.js";
import { nearest } from "../formats/text/nearest.js";
import { PubhouseError } from "../task/errors.js";
import type { TaskOptions } from "./options.js";
import { type Surroundings, withHome } from "./run-task.js";

export interface RepositorySummary {
  readonly id: string;
  readonly counts: Partial<Record<UnitType, number>>;
  readonly trees: readonly {
    readonly kind: TreeKind;
    readonly url: string;
    readonly publishedAt: string;
    readonly signed: boolean;
  }[];
}

export interface RepositoryDetails extends RepositorySummary {
  readonly units: readonly {
    readonly type: UnitType;
    readonly name: string;
    readonly sha256: string | null;
    readonly size: number | null;
  }[];
}

export function describeRepositories(options: TaskOptions): Promise<RepositorySummary[]> {
  return withHome(options, "read", async (around) =>
    (await listRepositories(around.home.db)).map((repository) => summarise(around, repository)),
  );
}

export function describeRepository(id: string, options: TaskOptions): Promise<RepositoryDetails> {
  return withHome(options, "read", async (around) => {
    const { db } = around.home;
    const repository = await readRepository(db, id);
    if (!repository) {
      const near = nearest(
        id,
        (await listRepositories(db)).map((one) => one.id),
      );
      const hint = near === undefined ? "`pubhouse repo list` lists them." : `Did you mean ${near}?`;
      throw new PubhouseError("not-found", `There is no repository ${id}. ${hint}`);
    }
    const units = [];
    for await (const { unit } of scanMembers(db, id))
      units.push({ type: unit.type, name: unit.name, sha256: unit.blob, size: unit.size });
    return { ...summarise(around, repository), units };
  });
}

function summarise(
  { config }: Surroundings,
  { id, counts, trees: published }: Repository,
): RepositorySummary {
  const trees = published.map(({ kind, root, publication }) => ({
    kind,
    url: `${config.publicUrl ?? ""}/pulp/${root}`,
    publishedAt: new Date(publication.createdAt).toISOString(),
    signed: publication.signed,
  }));
  return { id, counts, trees };
}
