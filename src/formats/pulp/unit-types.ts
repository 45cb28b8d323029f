export interface PulpUnitType {
  readonly displayName: string;
  readonly description: string;
  /** The fields that tell its units apart, server-wide. With `repo_id`, each repository has its own copy. */
  readonly key: readonly string[];
}

const PACKAGE_KEY = ["name", "epoch", "version", "release", "arch", "checksumtype", "checksum"];

function type(displayName: string, description: string, ...key: string[]): PulpUnitType {
  return { displayName, description, key };
}

/** Pulp 2's types, and the two kinds of module document that it drops. In the order that searches list them. */
export const PULP_UNIT_TYPES: ReadonlyMap<string, PulpUnitType> = new Map(
  Object.entries({
    distribution: type("Distribution", "An installable tree", "id", "family", "variant", "version", "arch"),
    drpm: type(
      "DRPM",
      "A delta package",
      "epoch",
      "version",
      "release",
      "filename",
      "checksumtype",
      "checksum",
    ),
    erratum: type("Erratum", "An advisory", "id"),
    iso: type("ISO", "A file of any kind", "name", "checksum", "size"),
    modulemd: type("Modulemd", "A module stream", "name", "stream", "version", "context", "arch"),
    modulemd_defaults: type("ModulemdDefaults", "A module's default stream and profiles", "name", "repo_id"),
    modulemd_obsoletes: type("ModulemdObsoletes", "The end of a module stream's life", "id", "repo_id"),
    modulemd_translations: type(
      "ModulemdTranslations",
      "A module's texts in other languages",
      "id",
      "repo_id",
    ),
    package_category: type("Package Category", "A list of groups", "id", "repo_id"),
    package_environment: type("Package Environment", "Groups that make up a system", "id", "repo_id"),
    package_group: type("Package Group", "Packages that are installed together", "id", "repo_id"),
    package_langpacks: type("Package Langpacks", "The names of language packages", "repo_id"),
    rpm: type("RPM", "A binary package", ...PACKAGE_KEY),
    srpm: type("SRPM", "A source package", ...PACKAGE_KEY),
    yum_repo_metadata_file: type(
      "YUM Repository Metadata File",
      "Any other file in repodata",
      "data_type",
      "repo_id",
    ),
  }),
);

export const YUM_UNIT_TYPES: readonly string[] = [...PULP_UNIT_TYPES.keys()].filter((id) => id !== "iso");

export function isKeyedByRepository(typeId: string): boolean {
  return PULP_UNIT_TYPES.get(typeId)?.key.includes("repo_id") ?? false;
}
