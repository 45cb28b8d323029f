import { basename } from "node:path";
import { InputError } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";
import { withoutUnset } from "../../task/without-unset.js";
import type { PushItem } from "../push-item.js";
import type { SourceContext } from "../source.js";
import type { Answers, ListedBuild } from "./answers.js";
import type { Lookup } from "./lookup.js";

const MODULE_SOURCE = "modulemd.src.txt";
const ARCH_ALIASES = new Map([
  ["amd64", "x86_64"],
  ["SRPM", "src"],
]);

/** The RPMs and modules of an advisory, each with its repositories. */
export async function packageItems(answers: Answers, lookup: Lookup): Promise<PushItem[]> {
  const items = await settleAll(answers.builds, lookup.threads, async ([nvr, build]) => [
    ...(await rpmItems(nvr, build, answers, lookup)),
    ...(await moduleItems(nvr, build, answers, lookup)),
  ]);
  return items.flat();
}

async function rpmItems(
  nvr: string,
  build: ListedBuild,
  { metadata }: Answers,
  lookup: Lookup,
): Promise<PushItem[]> {
  const rpms = [...build.rpms.keys()].filter((name) => hasArch(name, lookup.arches));
  if (rpms.length === 0) return [];
  // Commas here join the aliases of one key, which koji's source spells with plus signs.
  const signingKeys = build.sig_key ? [build.sig_key.replaceAll(",", "+")] : [];
  const items = await lookup.koji({ rpms, signingKeys });
  const missing = items.flatMap((item) => (item.type === "missing-rpm" ? [item] : []));
  if (missing.length > 0) {
    throw new InputError(
      missing.map(({ name, reason }) => ({
        message: `Advisory ${metadata.id} refers to ${name}, which was not found in koji. ${reason}`,
      })),
    );
  }
  return items.map((item) =>
    withoutUnset({
      ...item,
      dest: build.rpms.get(item.name) ?? [],
      md5sum: build.checksums?.md5.get(item.name) ?? undefined,
      sha256sum: build.checksums?.sha256.get(item.name) ?? undefined,
      // A module's packages are listed under the module's build, not under their own.
      moduleBuild: item.build !== nvr && item.build?.includes(".module") ? nvr : undefined,
    }),
  );
}

function hasArch(filename: string, arches: readonly string[]): boolean {
  const usual = (arch: string): string => ARCH_ALIASES.get(arch) ?? arch;
  const arch = /\.([^.]+)\.rpm$/.exec(filename)?.[1];
  return arches.length === 0 || (arch !== undefined && arches.map(usual).includes(usual(arch)));
}

async function moduleItems(
  nvr: string,
  { modules }: ListedBuild,
  answers: Answers,
  lookup: Lookup,
): Promise<PushItem[]> {
  if (modules.size === 0 && !answers.ftpPaths.get(nvr)?.modules.length) return [];
  const items = await lookup.koji({
    moduleBuilds: [nvr],
    moduleFilenames: [...modules.keys(), MODULE_SOURCE],
  });
  const filenameOf = ({ src = "" }: PushItem): string => basename(src);
  const missing = [...modules.keys()].filter((name) => !items.some((item) => filenameOf(item) === name));
  if (missing.length > 0) {
    throw new InputError({
      message: `The koji build ${nvr} does not contain ${missing.sort().join(", ")}, which advisory ${answers.metadata.id} lists.`,
    });
  }
  return items.map((item) => ({ ...item, dest: modules.get(filenameOf(item)) ?? [] }));
}

/** Adds the FTP paths of source packages and module sources. A module source with nowhere to go is dropped. */
export function withFtpPaths(
  items: readonly PushItem[],
  { metadata, builds, ftpPaths }: Answers,
  context: SourceContext,
): PushItem[] {
  for (const [nvr, { modules }] of ftpPaths) {
    if (modules.length === 0 || items.some(({ type, build }) => type === "modulemd-source" && build === nvr))
      continue;
    const start = `Advisory ${metadata.id} has FTP paths for the module ${nvr}`;
    if (builds.get(nvr)?.modules.size)
      throw new InputError({ message: `${start}, whose koji build has no ${MODULE_SOURCE}.` });
    context.warn({ message: `${start}, which are ignored because its file list has no such module.` });
  }
  const rpmPaths = new Map([...ftpPaths.values()].flatMap(({ rpms }) => [...rpms]));
  return items.flatMap((item): PushItem[] => {
    if (item.type === "rpm") return [{ ...item, dest: [...item.dest, ...(rpmPaths.get(item.name) ?? [])] }];
    if (item.type !== "modulemd-source") return [item];
    const dest = [...item.dest, ...(ftpPaths.get(item.build ?? "")?.modules ?? [])];
    return dest.length > 0 ? [{ ...item, dest }] : [];
  });
}
