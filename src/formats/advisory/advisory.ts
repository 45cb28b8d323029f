/** What a machine should do once the update is installed. */
export interface Suggestions {
  readonly reboot_suggested: boolean;
  readonly relogin_suggested: boolean;
  readonly restart_suggested: boolean;
}

export const SUGGESTIONS = ["reboot_suggested", "relogin_suggested", "restart_suggested"] as const;

/** An erratum as plain JSON, under Pulp 2's field names. Absent text is "". */
export interface Advisory extends Suggestions {
  readonly id: string;
  readonly type: string;
  readonly status: string;
  readonly version: string;
  readonly release: string;
  readonly pushcount: string;
  readonly from: string;
  readonly title: string;
  readonly summary: string;
  readonly description: string;
  readonly solution: string;
  readonly rights: string;
  readonly severity: string;
  /** `YYYY-MM-DD HH:MM:SS UTC` or "", as is `updated`. */
  readonly issued: string;
  readonly updated: string;
  readonly references: readonly AdvisoryReference[];
  readonly pkglist: readonly AdvisoryCollection[];
  readonly content_types: readonly string[];
  /** Each maps repository names to their digests. It is carried along, never interpreted. */
  readonly container_list: readonly Readonly<Record<string, unknown>>[];
}

export interface AdvisoryReference {
  readonly href: string;
  readonly id: string | null;
  readonly title: string | null;
  readonly type: string;
}

export interface AdvisoryCollection {
  readonly name: string;
  readonly short: string;
  readonly module?: AdvisoryModule;
  readonly packages: readonly AdvisoryPackage[];
}

export interface AdvisoryModule {
  readonly name: string;
  readonly stream: string;
  readonly version: string;
  readonly context: string;
  readonly arch: string;
}

export interface AdvisoryNevra {
  readonly name: string;
  readonly epoch: string;
  readonly version: string;
  readonly release: string;
  readonly arch: string;
}

export interface AdvisoryPackage extends AdvisoryNevra, Suggestions {
  readonly filename: string;
  readonly src: string;
  /** Algorithms and digests in turn: `["md5", "…", "sha256", "…"]`. */
  readonly sum: readonly string[];
}
