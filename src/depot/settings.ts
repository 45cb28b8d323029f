/** A host that rsync distributors may publish to. */
export interface RsyncRemote {
  /** Empty for a directory on this machine. */
  readonly host: string;
  /** Distributors may publish to this directory, or below it. */
  readonly root: string;
  readonly user?: string;
  readonly port?: number;
  readonly identityFile?: string;
}

/** What the depot's operator allows and supplies. Paths are absolute. */
export interface DepotSettings {
  readonly signKey?: string;
  /** The directories that a `file:` feed may lie in. */
  readonly feedRoots: readonly string[];
  readonly rsyncRemotes: readonly RsyncRemote[];
}
