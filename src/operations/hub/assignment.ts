import type { JobRequest } from "../../formats/hub/job.js";
import type { ItemRecord } from "../../task/collector.js";
import type { LogRecord } from "../../task/logger.js";
import type { Environment } from "../../task/task.js";
import type { Destinations } from "../config-targets.js";

// What passes between a worker and the thread in which one run of a job takes place.

/** `command` starts the job's own command. The others take up the release that an earlier run has left. */
export type Move = "command" | "resume" | "rollback";

export interface Assignment {
  readonly job: string;
  readonly run: number;
  readonly target: string;
  /** The same, if `pubhouse.yaml` has it. */
  readonly configuredTarget: string | undefined;
  readonly destinations: Destinations;
  readonly request: JobRequest;
  readonly move: Move;
  readonly release: string | undefined;
  readonly home: string;
  readonly configFile: string | undefined;
  /** The job's own directory, with `upload-N` for each of its uploads. */
  readonly workplace: string;
  readonly env: Environment;
  readonly secrets: readonly string[];
  /** Null if nobody need approve. Otherwise the digest of the approved plan, or empty. */
  readonly approvedDigest: string | null;
  readonly commitAt: number | null;
}

export type Outcome =
  | { readonly kind: "finished"; readonly exitCode: number; readonly result: unknown }
  /** The release is staged, and needs an approval or its time. Or its rollback needs an approval. */
  | { readonly kind: "held"; readonly planDigest: string }
  /** Another job must first see to its own release. */
  | { readonly kind: "blocked" };

export type Report =
  | { readonly log: LogRecord }
  | { readonly records: readonly ItemRecord[] }
  | { readonly file: string; readonly content: Uint8Array; readonly replaces: boolean }
  | { readonly outcome: Outcome };
