import type { Database } from "../depot/database/database.js";
import type { Sessions } from "../depot/sessions.js";
import { PubhouseError } from "../task/errors.js";
import type { Destination } from "./plan.js";

// A release claims all its destinations at once, just before it commits or rolls back, and keeps them
// until it ends. So a claim whose owner has died marks a destination that may be half changed.

export interface Rival {
  readonly release: string;
  readonly destination: string;
}

/** A running release that holds one of these destinations. Throws if an interrupted one does. */
export async function findRival(
  tx: Database,
  sessions: Sessions,
  release: string | null,
  destinations: readonly Destination[],
): Promise<Rival | undefined> {
  const claims = await tx
    .selectFrom("claims")
    .innerJoin("releases", "releases.id", "claims.release_id")
    .select(["id", "owner", "phase", "target", "destination"])
    .execute();
  let rival: Rival | undefined;
  for (const { id, owner, phase, target, destination } of claims) {
    if (
      id === release ||
      !destinations.some((one) => one.target === target && one.destination === destination)
    )
      continue;
    if (!(await sessions.isAlive(owner, tx))) throw blockedBy(id, phase, destination);
    rival ??= { release: id, destination };
  }
  return rival;
}

/** An interrupted release is in the way. */
export class BlockedError extends PubhouseError {
  constructor(
    readonly blocker: string,
    message: string,
  ) {
    super("blocked", message);
  }
}

export function blockedBy(id: string, phase: string, destination: string): BlockedError {
  const message =
    phase === "rolling-back"
      ? `The rollback of release ${id} was interrupted at ${destination}. Finish it with \`pubhouse rollback ${id}\`.`
      : `Release ${id} was interrupted after it had begun to commit to ${destination}. ` +
        `Finish it with \`pubhouse resume ${id}\`, or undo it with \`pubhouse rollback ${id}\`.`;
  return new BlockedError(id, message);
}
