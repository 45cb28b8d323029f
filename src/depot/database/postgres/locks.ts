// The advisory locks of a home, as SQL. The server frees a lock when its connection ends, however it ends.

/** Held by the one transaction that may write. Its first half spells "pubh". */
export const TAKE_WRITE_LOCK = "select pg_advisory_xact_lock(1886741096, hashtext(current_schema()))";

export const SESSION_ID: RegExp = /^session-[0-9a-f]{16}$/;

/** In each of these, `id` is an expression that gives a session's id. */
function keyOf(id: string): string {
  return `('x' || right(${id}, 16))::bit(64)::bigint`;
}

/** A session is alive for as long as one connection holds this lock, which is never taken twice. */
export function takeSessionLock(id: string): string {
  return `select pg_advisory_lock(${keyOf(id)})`;
}

export function isDead(id: string): string {
  return `pg_try_advisory_xact_lock_shared(${keyOf(id)})`;
}

/** Shows, until the transaction ends, whose it is. */
export function markTransaction(id: string): string {
  return `select set_config('application_name', 'pubhouse ' || ${id}, true)`;
}

/**
 * A paused process would keep the write lock for good, so the living end its transaction for it. This runs on the
 * connection that holds the lock of `ownId`, to which that lock always looks free.
 */
export function endDeadTransactions(ownId: string): string {
  return `
    select pg_terminate_backend(pid) from pg_stat_activity
    where case
      when datname = current_database() and usename = session_user
        and application_name ~ '^pubhouse session-[0-9a-f]{16}$' and application_name <> 'pubhouse ' || ${ownId}
      then ${isDead("application_name")}
    end`;
}
