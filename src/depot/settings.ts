import type { RsyncDestination } from "../clients/rsync/rsync.js";

/** What the depot's operator allows and supplies. Paths are absolute. */
export interface DepotSettings {
  readonly signKey?: string;
  /** The directories that a `file:` feed may lie in. */
  readonly feedRoots: readonly string[];
  /** Rsync distributors may publish to these directories, or below them. */
  readonly rsyncRemotes: readonly RsyncDestination[];
}
