/** One part of a comps.xml as plain JSON. Fields have Pulp 2's names; the optional ones are what it loses. */
export type CompsEntry =
  | { readonly type: "package_group"; readonly id: string; readonly fields: GroupFields }
  | { readonly type: "package_category"; readonly id: string; readonly fields: CategoryFields }
  | { readonly type: "package_environment"; readonly id: string; readonly fields: EnvironmentFields }
  | { readonly type: "package_langpacks"; readonly id: string; readonly fields: LangpacksFields };

export const PACKAGE_KINDS = ["mandatory", "default", "optional", "conditional"] as const;
export type PackageKind = (typeof PACKAGE_KINDS)[number];

export type CommonFields = {
  readonly id: string;
  readonly name: string;
  readonly description: string;
  /** By language code. */
  readonly translated_name: Readonly<Record<string, string>>;
  readonly translated_description: Readonly<Record<string, string>>;
  readonly display_order: number | null;
  /** The architectures that this is limited to, as written. */
  readonly arch?: string;
};

export type GroupFields = CommonFields & {
  readonly default: boolean;
  readonly user_visible: boolean;
  readonly langonly: string | null;
  readonly mandatory_package_names: readonly string[];
  readonly default_package_names: readonly string[];
  readonly optional_package_names: readonly string[];
  /** Pairs of a package and the package whose presence calls for it. */
  readonly conditional_package_names: readonly (readonly [string, string])[];
  readonly biarchonly?: boolean;
  readonly package_limits?: readonly PackageLimit[];
};

/** Limits a package of the lists above to some architectures, or to the machine's base architecture. */
export type PackageLimit = {
  readonly name: string;
  readonly type: PackageKind;
  readonly arch?: string;
  readonly basearchonly?: boolean;
};

/** Limits a listed group to some architectures. */
export type GroupLimit = { readonly group: string; readonly arch: string };

export type CategoryFields = CommonFields & {
  readonly packagegroupids: readonly string[];
  readonly group_limits?: readonly GroupLimit[];
};

export type EnvironmentFields = CommonFields & {
  readonly group_ids: readonly string[];
  readonly options: readonly { readonly group: string; readonly default: boolean; readonly arch?: string }[];
  readonly group_limits?: readonly GroupLimit[];
};

export type LangpacksFields = {
  readonly matches: readonly { readonly name: string; readonly install: string }[];
};
