import type { GatewayAddress } from "../../clients/gateway/address.js";
import { GatewayStore } from "../../depot/gateway/store.js";
import type { Home } from "../../depot/home.js";
import type { Gateway } from "../../formats/gateway/records.js";
import type { Run } from "../../release/target.js";

/** The gateway that a release goes to. */
export interface Site {
  readonly gateway: Gateway;
  readonly isEmbedded: boolean;
  /** Makes the writes of `body` at one moment, where the gateway can. */
  together<T>(body: (gateway: Gateway) => Promise<T>): Promise<T>;
}

export async function openSite(home: Home, address: GatewayAddress | undefined, run: Run): Promise<Site> {
  if (address === undefined) {
    const store = new GatewayStore(home.db, `release ${run.id}`);
    return { gateway: store, isEmbedded: true, together: (body) => store.together(body) };
  }
  const gateway = (await import("../../clients/gateway/client.js")).connectGateway(address, run.task);
  return { gateway, isEmbedded: false, together: (body) => body(gateway) };
}
