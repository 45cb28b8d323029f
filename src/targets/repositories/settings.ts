import type { PulpAddress } from "../../clients/pulp/address.js";
import type { RsyncDestination } from "../../clients/rsync/rsync.js";

export type RepositorySettings = {
  readonly allowUnsigned?: boolean;
  /** Has a Pulp server take unsigned packages where its importer requires a signature. */
  readonly waivesSignatures?: boolean;
  /** Absolute paths. */
  readonly trustedKeys?: readonly string[];
  readonly signKey?: string;
  /** How long the release can be rolled back, in milliseconds. */
  readonly retention?: number;
  readonly services?: { readonly pulp?: PulpAddress };
  /** Changes what the repositories hold, and leaves it for a later publish. */
  readonly skipsPublish?: boolean;
  /** Pub puts repositories in maintenance while its own commands work on them. */
  readonly ignoresMaintenance?: boolean;
  /** The edits to make in place of a push, as JSON text, since criteria can hold integers of any size. */
  readonly edits?: string;
  /** Where the home's rsync distributors may send an edited repository. */
  readonly rsyncRemotes?: readonly Readonly<RsyncDestination>[];
};
