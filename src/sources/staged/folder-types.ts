/** The folders that a destination can hold. */
export const FOLDER_TYPES = [
  "RPMS",
  "SRPMS",
  "FILES",
  "ISOS",
  "ERRATA",
  "COMPS",
  "MODULEMD",
  "PRODUCTID",
  "CGW",
  "RAW",
  "AWS_IMAGES",
  "CLOUD_IMAGES",
  "IMAGES",
  "IMAGE_MAPPINGS",
] as const;

/** Folders of older tools. They are recognised only to say that their content stays behind. */
export const UNSUPPORTED_TYPES = ["DOCKER", "CHANNEL_DUMPS"] as const;

export type FolderType = (typeof FOLDER_TYPES | typeof UNSUPPORTED_TYPES)[number];

/** The type that a folder's name stands for, in any letter case. */
export function folderType(name: string): FolderType | undefined {
  const upper = name.toUpperCase();
  return [...FOLDER_TYPES, ...UNSUPPORTED_TYPES].find((type) => type === upper);
}
