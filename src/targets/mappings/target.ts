import type { AriaAddress } from "../../clients/aria/address.js";

export type MappingSettings = { readonly services?: { readonly aria?: AriaAddress } };
