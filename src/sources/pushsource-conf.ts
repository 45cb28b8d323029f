import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import * as z from "zod";
import { nearest } from "../formats/text/nearest.js";
import { readYaml } from "../formats/yaml/read.js";
import { validate } from "../formats/yaml/validate.js";
import { InputError } from "../task/errors.js";
import type { Environment } from "../task/task.js";
import { boundName, boundUrl } from "./binding-schemas.js";
import type { Binding } from "./bindings.js";
import { readTextFile } from "./read-text-file.js";

// Other keys pass, as they do in pushsource.
const confSchema = z.looseObject({
  sources: z.array(z.object({ name: boundName, url: boundUrl })).nullish(),
});

/** The bindings of the machine's pushsource.conf, then of the user's. */
export async function readPushsourceConf(env: Environment): Promise<Binding[]> {
  const files = ["/etc/pushsource.conf", join(env.HOME || homedir(), ".config", "pushsource.conf")];
  const bindings: Binding[] = [];
  for (const file of files) if (existsSync(file)) bindings.push(...(await readBindings(file)));
  return bindings;
}

async function readBindings(file: string): Promise<Binding[]> {
  const document = readYaml(await readTextFile(file), file);
  if (document.value === null) return [];
  const { sources, ...others } = validate(document, confSchema, file);
  const misspelt = Object.keys(others).find((key) => nearest(key, ["sources"]));
  if (sources === undefined && misspelt !== undefined) {
    const message = `"${misspelt}" is not a known key.`;
    throw new InputError({
      file,
      line: document.lineOf([misspelt]),
      message,
      cure: 'Did you mean "sources"?',
    });
  }
  return (sources ?? []).map((entry, at) => ({ ...entry, file, line: document.lineOf(["sources", at]) }));
}
