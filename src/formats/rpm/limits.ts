/** The size of the signature header, and of the main header. */
export const MAX_HEADER_BYTES = 64 * 1024 * 1024;
export const MAX_HEADER_TAGS = 65_535;

/** The values in one tag, and so the files of one package. */
export const MAX_TAG_VALUES = 1_000_000;

/** The dependencies of one kind. */
export const MAX_DEPENDENCIES = 100_000;

/** All text taken from one header. A directory is stored once, but counts for each file in it. */
export const MAX_EXPANDED_BYTES = 64 * 1024 * 1024;

export const MAX_SIGNATURES = 32;

/** The length of name-version-release.arch.rpm: what common file systems allow. */
export const MAX_FILE_NAME_BYTES = 255;

/** The warnings about one package. Further ones are not shown. */
export const MAX_WARNINGS = 50;
