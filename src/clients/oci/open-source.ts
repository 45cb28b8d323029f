import { resolve } from "node:path";
import { DIGEST } from "../../formats/oci/manifest.js";
import { formatReference, parseReference, withoutLogin } from "../../formats/oci/reference.js";
import { InputError } from "../../task/errors.js";
import { archiveFiles } from "./local/archive.js";
import type { Choice } from "./local/choose.js";
import { openDockerArchive } from "./local/docker-archive.js";
import { directoryFiles, type Files } from "./local/files.js";
import { Layout } from "./local/layout.js";
import { readImage } from "./read-image.js";
import type { Registries } from "./registries.js";
import type { Image } from "./repository.js";

export interface SourceSurroundings {
  readonly registries: Registries;
  /** Relative paths start here. */
  readonly directory: string;
  /** A directory for files that last as long as the task, made when it is first needed. */
  scratch(): Promise<string>;
}

const LOCAL = /^(oci|oci-archive|docker-archive):(.*)$/s;
const FORMS =
  "Write docker://host/name[:tag], oci:directory[:name], oci-archive:file[:name] or docker-archive:file[:name].";

/** Reads the manifests of `docker://…`, `oci:…`, `oci-archive:…` or `docker-archive:…`. Its faults are InputErrors. */
export async function openSource(source: string, around: SourceSurroundings): Promise<Image> {
  if (source.startsWith("docker://")) return openRemote(source.slice("docker://".length), around.registries);
  const [, transport, rest = ""] = LOCAL.exec(source) ?? [];
  if (transport === undefined) {
    const shown = JSON.stringify(withoutLogin(source));
    throw new InputError({ message: `The source ${shown} has no known transport.`, cure: FORMS });
  }
  const { path, choice } = splitLocal(source, rest);
  const place = resolve(around.directory, path);
  if (transport === "oci") return openLayout(await directoryFiles(place), choice);
  const files = await archiveFiles(place, () => around.scratch());
  return transport === "oci-archive" ? openLayout(files, choice) : openDockerArchive(files, choice);
}

/** The path as it is written. Undefined for a source that is not local. */
export function localPathOf(source: string): string | undefined {
  const rest = LOCAL.exec(source)?.[2];
  return rest === undefined ? undefined : splitLocal(source, rest).path;
}

async function openRemote(text: string, registries: Registries): Promise<Image> {
  const { host, repository, tag = "latest", digest } = parseReference(text);
  const reader = registries.repository(host, repository);
  const top = await reader.manifest(digest ?? tag);
  if (top) return readImage(reader, top);
  const name = formatReference({ host, repository, ...(digest ? { digest } : { tag }) });
  throw new InputError({
    message: `The image ${name} does not exist.`,
    cure: "Check its name, and its tag or digest.",
  });
}

async function openLayout(files: Files, choice: Choice): Promise<Image> {
  const layout = await Layout.open(files);
  if (layout) return readImage(layout, await layout.choose(choice));
  const cure = (await files.find("manifest.json"))
    ? "Name what `docker save` wrote with docker-archive:."
    : undefined;
  throw new InputError({ file: files.label, message: "Is no OCI layout: it has no index.json.", cure });
}

/** As for skopeo, the path ends at the first colon. */
function splitLocal(source: string, text: string): { path: string; choice: Choice } {
  const refuse = (fault: string, cure: string): InputError =>
    new InputError({ message: `The source ${JSON.stringify(source)} ${fault}.`, cure });
  const [suffix = "", digest] = /@(sha\d+:[^@/]*)$/.exec(text) ?? [];
  if (digest !== undefined && !DIGEST.test(digest))
    throw refuse("has no valid digest", "Write sha256: and 64 lower-case hexadecimal digits.");
  const [path = "", ...name] = text.slice(0, text.length - suffix.length).split(":");
  if (path === "" || path.includes("\0")) throw refuse("has no valid path", FORMS);
  return { path, choice: { name: name.join(":") || undefined, digest } };
}
