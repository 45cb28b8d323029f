import type { Tree } from "./distributors.js";
import { PACKAGE_KEYS, PUBLIC_KEY_SUFFIX, REPOMD } from "./publications.js";

/** The file that points dnf or yum at a tree. It turns on each check that the tree can pass. */
export function renderRepoFile({ repository: id, root, publication }: Tree, baseUrl: string): string {
  const url = `${baseUrl}/pulp/${root}`;
  const checksPackages = publication.yum?.packagesCheckable ?? false;
  const keys = [
    ...(checksPackages ? [PACKAGE_KEYS] : []),
    ...(publication.signed ? [REPOMD + PUBLIC_KEY_SUFFIX] : []),
  ];
  return [
    `[${id}]`,
    `name=${id}`,
    `baseurl=${url}`,
    "enabled=1",
    ...(checksPackages ? [] : ["# Not every package is signed by a key that was pushed with --trusted-key."]),
    `gpgcheck=${Number(checksPackages)}`,
    `repo_gpgcheck=${Number(publication.signed)}`,
    ...(keys.length > 0 ? [`gpgkey=${keys.map((key) => url + key).join(" ")}`] : []),
    "",
  ].join("\n");
}
