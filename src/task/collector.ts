export const PUSH_ITEMS_FILE = "pushitems.jsonl";

const ITEM_STATES = [
  "PUSHED",
  "PENDING",
  "EXISTS",
  "DELETED",
  "MISSING",
  "SKIPPED",
  "UNKNOWN",
  "ONSERVER",
  "NOTFOUND",
  "UPLOADFAILED",
  "INVALIDFILE",
  "UNSIGNED",
  "CHECKSUM",
  "SUBSCRIPTION",
  "NOTPUSHED",
  "PUBLISHED",
  "EXPORTED",
  "DOCKERTAGMISMATCH",
] as const;

export type ItemState = (typeof ITEM_STATES)[number];

/** What became of one push item at one destination. The keys are those of pushcollector. */
export interface ItemRecord {
  readonly filename: string;
  readonly state: ItemState;
  readonly src?: string | null;
  readonly dest?: string | null;
  readonly origin?: string | null;
  readonly build?: string | null;
  readonly signing_key?: string | null;
  readonly checksums?: { readonly md5?: string; readonly sha256?: string } | null;
}

/** Keeps a task's audit trail: item records, and small files. */
export interface Collector {
  updatePushItems(records: readonly ItemRecord[]): Promise<void>;
  /** Replaces the file of that name. */
  attachFile(name: string, content: string | Uint8Array): Promise<void>;
  appendFile(name: string, content: string | Uint8Array): Promise<void>;
}

/** One collector that checks what it is given, which may come from a plugin, and feeds all of `backends`. */
export function combineCollectors(backends: readonly Collector[]): Collector {
  const toAll = async (call: (backend: Collector) => Promise<void>): Promise<void> => {
    await Promise.all(backends.map(call));
  };
  return {
    async updatePushItems(records) {
      for (const record of records) checkRecord(record);
      await toAll((backend) => backend.updatePushItems(records));
    },
    async attachFile(name, content) {
      checkFileName(name);
      await toAll((backend) => backend.attachFile(name, content));
    },
    async appendFile(name, content) {
      checkFileName(name);
      await toAll((backend) => backend.appendFile(name, content));
    },
  };
}

function checkRecord({ filename, state, checksums }: ItemRecord): void {
  if (typeof filename !== "string") throw new TypeError("A push item record needs a filename.");
  if (!ITEM_STATES.includes(state)) {
    throw new TypeError(
      `The record of ${filename} has the state ${state}. Use one of ${ITEM_STATES.join(", ")}.`,
    );
  }
  if (!isDigest(checksums?.md5, 32) || !isDigest(checksums?.sha256, 64)) {
    throw new TypeError(
      `The record of ${filename} has a checksum that is not lower-case hex of the right length.`,
    );
  }
}

function isDigest(value: string | undefined, length: number): boolean {
  return value === undefined || (value.length === length && /^[0-9a-f]+$/.test(value));
}

function checkFileName(name: string): void {
  if (/^\.{0,2}$|[/\\\p{Cc}]/u.test(name)) {
    throw new TypeError(
      `${JSON.stringify(name)} cannot name a collected file. Use a name without directories.`,
    );
  }
}
