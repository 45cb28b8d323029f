import { z } from "zod";
import { readYaml } from "../../formats/yaml/read.js";
import { validate } from "../../formats/yaml/validate.js";
import type { ModulemdItem, ModulemdSourceItem } from "../push-item.js";
import { readTextFile } from "../read-text-file.js";
import { archiveFile } from "./files.js";
import type { Reading } from "./reading.js";
import type { BuildWithArchives } from "./records.js";

const SOURCE_FILE = "modulemd.src.txt";

const text = z.string();
const identity = z.object({
  data: z.object({ name: text, stream: text, version: text, context: text, arch: text }),
});

export async function moduleItems(
  { volume, request: { moduleFilenames }, dest, onlyLists }: Reading,
  build: BuildWithArchives,
): Promise<(ModulemdItem | ModulemdSourceItem)[]> {
  const items: (ModulemdItem | ModulemdSourceItem)[] = [];
  for (const archive of build.archives) {
    if (archive.btype !== "module" || moduleFilenames?.includes(archive.filename) === false) continue;
    const file = archiveFile(build, archive);
    const path = await (onlyLists ? volume.fetch(file) : volume.require(file));
    const fields = { name: file.name, src: path ?? volume.placeOf(file), dest, build: build.nvr };
    if (file.name === SOURCE_FILE) items.push({ type: "modulemd-source", ...fields });
    else items.push({ type: "modulemd", ...fields, ...(path && { name: await nameIn(path) }) });
  }
  return items;
}

async function nameIn(path: string): Promise<string> {
  const { data } = validate(readYaml(await readTextFile(path), path), identity, path);
  return [data.name, data.stream, data.version, data.context, data.arch].join(":");
}
