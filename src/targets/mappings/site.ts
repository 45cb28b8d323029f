import type { AriaAddress } from "../../clients/aria/address.js";
import type { Aria } from "../../clients/aria/aria.js";
import { connectAria } from "../../clients/aria/client.js";
import type { Home } from "../../depot/home.js";
import { ScriptSeals } from "../../depot/script-seals.js";
import type { Entry } from "../../formats/mappings/mapping.js";
import type { Run } from "../../release/target.js";
import { InputError } from "../../task/errors.js";

export const PARALLEL_REQUESTS = 8;

/** The Aria that a release goes to. */
export interface Site {
  readonly aria: Aria;
  readonly accountTags?: readonly string[];
  readonly seals: ScriptSeals;
  /** What this process overwrote, by key. The journal's copy lacks any secret that Aria showed in plain. */
  readonly overwritten: Map<string, Entry>;
}

export function openSite(home: Home, address: AriaAddress | undefined, { task }: Run): Site {
  if (address === undefined)
    throw new InputError({
      message: "There are image mappings, but no Aria Automation to put them in.",
      cure: "Name it with --aria-url or VRA_URL.",
    });
  return {
    aria: connectAria(address, task),
    accountTags: address.accountTags,
    seals: new ScriptSeals(home.db),
    overwritten: new Map(),
  };
}
