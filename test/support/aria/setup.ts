export interface Choice {
  /** The image's name. One that the region lacks stays unresolved: its entry has no id. */
  image: string;
  constraints?: readonly { expression: string; mandatory: boolean }[];
  script?: string;
}

export interface RegionSetup {
  name: string;
  /** Default: one that repeats across accounts, as on vSphere. */
  externalRegionId?: string;
  /** A name given twice makes two images. */
  images: readonly string[];
  /** Without it the region has no profile. */
  mappings?: Readonly<Record<string, Choice>>;
}

export interface AccountSetup {
  name: string;
  type?: string;
  tags?: readonly string[];
  orgId?: string;
  regions: readonly RegionSetup[];
}

export interface AriaSetup {
  accounts: readonly AccountSetup[];
  /** The most items in a page, whatever `$top` asks for. */
  pageSize?: number;
  onRequest?: Hook;
  orgs?: readonly { id: string; name: string }[];
  imagesWithoutRegion?: readonly string[];
  /** 9 takes refresh tokens only at the organization's own path. */
  version?: 8 | 9;
  /** `iaas` and `csp` leave only that way to trade a refresh token. */
  exchange?: "iaas" | "csp";
  /** How many requests an access token is good for. */
  tokenUses?: number;
  postOverProfile?: "overwrites" | "fails";
  regionFilter?: "works" | "ignored" | "refused" | "matches-nothing";
  profilesIgnorePaging?: boolean;
  omitsTotals?: boolean;
  omitsEntryIds?: boolean;
}

export interface Call {
  method: string;
  /** Without the query. */
  path: string;
  query: URLSearchParams;
  authorization?: string;
  body: string;
  /** Once it is answered. */
  reply?: Reply;
}

export interface Reply {
  status: number;
  /** A string is sent as it is. */
  body?: unknown;
}

/** A status or a reply refuses without acting, as do `refuse` (400) and `cut`. `lose-reply` acts first. */
export type Fate = "pass" | "refuse" | "cut" | "lose-reply" | number | Reply | undefined;

// biome-ignore lint/suspicious/noConfusingVoidType: most hooks only watch.
export type Hook = (call: Call) => Fate | void | Promise<Fate | void>;

export function failure(status: number, message: string): Reply {
  return {
    status,
    body: { message, statusCode: status, errorCode: 0, documentKind: "ServiceErrorResponse" },
  };
}
