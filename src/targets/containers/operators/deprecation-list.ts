import * as z from "zod";
import { HttpClient } from "../../../clients/http/http-client.js";
import { maskUrl } from "../../../clients/http/mask.js";
import { decodeText } from "../../../formats/text/decode.js";
import { readYaml } from "../../../formats/yaml/read.js";
import { validate } from "../../../formats/yaml/validate.js";
import type { Site } from "../seams.js";

const MAX_LIST_BYTES = 16 * 2 ** 20;
const pathsByPackage = z.record(z.string(), z.array(z.string()).nullable()).nullable();

/** The bundles that IIB is to deprecate in a version's index, from a file in a GitLab repository. */
export async function fetchDeprecationList(site: Site, base: string, version: string): Promise<string[]> {
  const { env, log, signal } = site.task;
  const url = `${base.replace(/\/+$/, "")}/${version.replaceAll(".", "_")}.yml/raw?ref=master`;
  const http = new HttpClient({ env, log: log.named("pubhouse.iib") });
  const bytes = await http
    .request({ url, signal }, (response) => response.bytes(MAX_LIST_BYTES))
    .finally(() => http.close());
  const file = maskUrl(url);
  const listed = validate(readYaml(decodeText(bytes, file), file), pathsByPackage, file);
  return Object.values(listed ?? {})
    .flatMap((paths) => paths ?? [])
    .map((path) => `${site.publicRegistries[0]}/${path}`)
    .sort();
}
