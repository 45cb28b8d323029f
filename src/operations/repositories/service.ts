import type { NewRepository } from "../../depot/configure.js";
import type { TreeKind } from "../../depot/publications.js";
import type { JsonObject } from "../../formats/json.js";

export interface RepositorySummary {
  readonly id: string;
  /** By unit type. */
  readonly counts: Readonly<Record<string, number | undefined>>;
  readonly trees: readonly {
    readonly kind: TreeKind;
    readonly url: string;
    readonly publishedAt: string;
    /** Null where a server does not say. */
    readonly signed: boolean | null;
  }[];
  /** The ids of those that a publish goes through, in order. */
  readonly distributors: readonly string[];
  /** Masked. */
  readonly feed: string | null;
}

export interface UnitSummary {
  readonly type: string;
  readonly name: string;
  readonly sha256: string | null;
  readonly size: number | null;
}

/**
 * The home's repositories, or a Pulp 2 server's. Criteria, settings and results have the API's shapes,
 * and each change has ended when its method returns.
 */
export interface RepositoryService {
  /** All of them, or the one with this id. */
  list(id?: string): Promise<RepositorySummary[]>;
  /** Without criteria, everything that it holds. */
  units(id: string, criteria?: JsonObject): AsyncIterable<UnitSummary>;
  create(spec: NewRepository): Promise<void>;
  configureImporter(id: string, config: JsonObject): Promise<void>;
  delete(id: string): Promise<void>;
  sync(id: string, override: JsonObject): Promise<JsonObject>;
  publish(id: string, distributor: string, override: JsonObject): Promise<JsonObject>;
  copy(from: string, to: string, criteria: JsonObject, override: JsonObject): Promise<JsonObject>;
  remove(id: string, criteria: JsonObject): Promise<JsonObject>;
}
