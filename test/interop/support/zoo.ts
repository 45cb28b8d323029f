import { readdirSync, readFileSync } from "node:fs";
import { sample } from "./samples.js";

const FOLDERS: [RegExp, string][] = [
  [/\.src\.rpm$/, "SRPMS"],
  [/\.rpm$/, "RPMS"],
  [/^updateinfo\.xml$/, "ERRATA"],
  [/^comps\.xml$/, "COMPS"],
  [/^modules\.yaml$/, "MODULEMD"],
];

/** Files for `writeTree`: a flat sample directory, staged for a destination of the same name. */
export function stagedSample(dest: "zoo" | "zoo-modular", wanted = /./) {
  const files: Record<string, Uint8Array> = {};
  for (const name of readdirSync(sample(dest)).filter((one) => wanted.test(one))) {
    const folder = FOLDERS.find(([pattern]) => pattern.test(name))?.[1];
    if (folder) files[`${dest}/${folder}/${name}`] = readFileSync(sample(dest, name));
  }
  return files;
}

/** Both zoos whole. zoo's own productid is no certificate, so another sample's stands in. */
export function stagedZoos() {
  return {
    ...stagedSample("zoo"),
    ...stagedSample("zoo-modular"),
    "zoo/PRODUCTID/productid": readFileSync(sample("staged/simple_productid/dest1/PRODUCTID/some-cert")),
  };
}
