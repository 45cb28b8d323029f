import { randomUUID } from "node:crypto";
import * as z from "zod";
import { parseUnitCriteria, type UnitCriteria } from "../../formats/criteria/criteria.js";
import { type JsonObject, parseJson, stringifyJson } from "../../formats/json.js";
import { PulpError } from "../../formats/pulp/errors.js";
import { PULP_UNIT_TYPES } from "../../formats/pulp/unit-types.js";
import { type CopyRoute, withCompanions } from "../copy/companions.js";
import { copyMembers } from "../copy/copy-members.js";
import { removeMembers } from "../copy/remove-members.js";
import type { Database } from "../database/database.js";
import { isPackage, signingKeyOf, unitKeyOf } from "../documents/unit-fields.js";
import { IMPORTER_OF_KIND, requireImporter } from "../importers.js";
import type { Job } from "../job.js";
import type { Member } from "../members.js";
import { flag, readConfig } from "../plugins/config-values.js";
import { IMPORTER_TYPES, readImporterConfig } from "../plugins/importer-config.js";
import { signatureFault } from "../plugins/signature-filter.js";
import type { TaskRequest } from "../queue/queue.js";
import { requireRepository } from "../repositories.js";
import { findUnits } from "../search/find-units.js";
import { fieldsOf, keyOf, type RpmFields, type Unit } from "../unit.js";
import { readUnits } from "../unit-store.js";
import { type Action, taskOf } from "./action.js";

export type AssociateArgs = {
  readonly source: string;
  readonly repository: string;
  /** Unit criteria, as the API takes them. */
  readonly criteria: JsonObject;
  readonly override: JsonObject;
};

type AssociateManyArgs = {
  readonly repository: string;
  readonly copies: readonly Pick<AssociateArgs, "source" | "criteria">[];
};

type UnassociateArgs = {
  readonly repository: string;
  readonly criteria: JsonObject;
  /** Tells a second run of this task from another task. */
  readonly token: string;
};

const recursion = z.object({ recursive: flag, recursive_conservative: flag }).partial();

const associate: Action<AssociateArgs> = {
  name: "associate",
  taskType: "pulp.server.managers.repo.unit_association.associate_from_repo",
  describe: ({ source, repository }) => ({ repository, tags: [`pulp:repository:${source}`] }),
  async run(job, args) {
    const { source, repository } = args;
    const { admitted, refused } = await chooseCopies(job, args);
    const copied = await job.home.db
      .transaction()
      .execute((tx) => copyMembers(tx, source, repository, admitted));
    return {
      units_successful: reportOf(copied, repository),
      units_failed_signature_filter: refused && reportOf(refused, repository),
    };
  },
};

const associateMany: Action<AssociateManyArgs> = {
  name: "associate_many",
  taskType: "pubhouse.associate_many",
  describe: ({ repository }) => ({ repository }),
  async run(job, { repository, copies }) {
    const chosen: [source: string, members: Member[]][] = [];
    for (const copy of copies) {
      const { admitted } = await chooseCopies(job, { ...copy, repository, override: {} });
      chosen.push([copy.source, admitted]);
    }
    return job.home.db.transaction().execute(async (tx) => {
      let copied = 0;
      for (const [source, members] of chosen)
        copied += (await copyMembers(tx, source, repository, members)).length;
      return { copied };
    });
  },
};

const unassociate: Action<UnassociateArgs> = {
  name: "unassociate",
  taskType: "pulp.server.managers.repo.unit_association.unassociate_by_criteria",
  describe: ({ repository }) => ({ repository }),
  async run(job, { repository, criteria, token }) {
    const { db } = job.home;
    const receipt = await db
      .selectFrom("receipts")
      .select("result")
      .where("token", "=", token)
      .executeTakeFirst();
    if (receipt) return parseJson(receipt.result);
    const parsed = parseUnitCriteria(criteria);
    const members = await findMembers(job, repository, parsed);
    job.task.throwIfCancelled();
    return db.transaction().execute(async (tx) => {
      const removed = await removeMembers(tx, repository, members);
      const result = removed.length > 0 ? { units_successful: reportOf(removed, repository) } : {};
      // Run again after a crash, a removal with a limit would take the next units too.
      if (Number.isFinite(parsed.limit))
        await tx
          .insertInto("receipts")
          .values({ token, result: stringifyJson(result), created_at: Date.now() })
          .execute();
      return result;
    });
  },
};

export const COPY_ACTIONS: readonly Action<never>[] = [associate, associateMany, unassociate];

/** Refuses bad criteria and settings now, so that no task is made for them. */
export function associateTask(args: AssociateArgs): TaskRequest {
  parseUnitCriteria(args.criteria);
  readImporterConfig(args.override);
  depthOf(args.override);
  return taskOf(associate, args);
}

export function associateManyTask(args: AssociateManyArgs): TaskRequest {
  for (const { criteria } of args.copies) parseUnitCriteria(criteria);
  return taskOf(associateMany, args);
}

export function unassociateTask(repository: string, criteria: JsonObject): TaskRequest {
  parseUnitCriteria(criteria);
  return taskOf(unassociate, { repository, criteria, token: randomUUID() });
}

/** `refused` is undefined where the importer has no signature filter. */
async function chooseCopies(
  job: Job,
  { source, repository, criteria, override }: AssociateArgs,
): Promise<{ admitted: Member[]; refused: Member[] | undefined }> {
  const { db } = job.home;
  const importer = await requireImporter(db, repository);
  await requireCompatible(db, source, repository, importer.type);
  const config = readImporterConfig(importer.config, override);
  const admits = (unit: Unit): boolean =>
    !isPackage(unit) || !signatureFault(fieldsOf<RpmFields>(unit).key_ids, config);
  const route = { source, destination: repository, depth: depthOf(importer.config, override), admits };

  const chosen = await findMembers(job, source, withoutPaging(parseUnitCriteria(criteria)));
  const members = await withCompanions(job, route, chosen);
  job.task.throwIfCancelled();
  return {
    admitted: members.filter(({ unit }) => admits(unit)),
    refused: importer.type === IMPORTER_OF_KIND.yum ? members.filter(({ unit }) => !admits(unit)) : undefined,
  };
}

function depthOf(...layers: readonly JsonObject[]): CopyRoute["depth"] {
  const { recursive, recursive_conservative } = readConfig(recursion, "importer", layers);
  if (recursive_conservative) return "conservative";
  return recursive ? "recursive" : "plain";
}

export function withoutPaging({ typeIds, unit, association }: UnitCriteria): UnitCriteria {
  const [skip, limit] = [0, Number.POSITIVE_INFINITY];
  return { typeIds, unit: { ...unit, sort: [] }, association: { ...association, sort: [] }, skip, limit };
}

export async function findMembers(
  { home, task }: Pick<Job, "home" | "task">,
  repository: string,
  criteria: UnitCriteria,
): Promise<Member[]> {
  const members: Member[] = [];
  for await (const page of findUnits(home, { repository }, criteria, task.signal)) {
    // Under one unit key, pushes can have given each repository its own text.
    const others = page.flatMap(({ unit, association }) =>
      association && association.unit_id !== unit.id ? association.unit_id : [],
    );
    const own = await readUnits(home.db, others);
    for (const { unit, association } of page)
      members.push({ key: keyOf(unit), unit: own.get(association?.unit_id ?? "") ?? unit });
  }
  return members;
}

/** A push can give a repository both packages and files, so it also takes the types that it holds already. */
export async function requireCompatible(
  db: Database,
  source: string,
  destination: string,
  importer: string,
): Promise<void> {
  const typesIn = async (id: string): Promise<string[]> =>
    Object.keys(JSON.parse((await requireRepository(db, id)).counts)).filter((type) =>
      PULP_UNIT_TYPES.has(type),
    );
  const taken = [...(IMPORTER_TYPES.get(importer)?.types ?? []), ...(await typesIn(destination))];
  const foreign = (await typesIn(source)).filter((type) => !taken.includes(type));
  if (foreign.length === 0) return;
  const message = `The target importer does not support the types from the source. ${source} holds ${foreign.join(", ")}, which the ${importer} of ${destination} does not take.`;
  throw new PulpError(400, "PLP0044", message, { unit_types: foreign });
}

function reportOf(members: readonly Member[], repository: string): JsonObject[] {
  return members.map(({ unit }) => ({
    type_id: unit.type,
    unit_key: unitKeyOf(unit, repository),
    signing_key: isPackage(unit) ? (signingKeyOf(fieldsOf(unit)) ?? null) : undefined,
  }));
}
