import { buildRpm } from "./rpm.js";

/** Files for `writeTree`: a package of each name, version 1.0-1, staged for `dest`. */
export function packages(dest: string, ...names: string[]) {
  return Object.fromEntries(names.map((name) => [`${dest}/RPMS/${fileOf(name)}`, buildRpm({ name })]));
}

export function fileOf(name: string) {
  return `${name}-1.0-1.noarch.rpm`;
}

/** An advisory file's text, for packages made by `packages`. */
export function advisory(id: string, names: string[], fields: object = {}) {
  const listed = names.map((name) => ({
    name,
    version: "1.0",
    release: "1",
    arch: "noarch",
    filename: fileOf(name),
  }));
  return JSON.stringify({
    id,
    type: "bugfix",
    title: `Fixes in ${id}`,
    issued: "2026-01-01",
    updated: "2026-01-01",
    pkglist: [{ name: id, packages: listed }],
    ...fields,
  });
}
