import { endianness } from "node:os";
import { copyImages } from "../../clients/oci/copy.js";
import { readImage } from "../../clients/oci/read-image.js";
import { type Descriptor, isIndex, type Manifest, platformName } from "../../formats/oci/manifest.js";
import { formatReference } from "../../formats/oci/reference.js";
import { compareText } from "../../task/collections.js";
import { InputError } from "../../task/errors.js";
import type { TaskOptions } from "../options.js";
import type { Access, Login } from "./logins.js";
import { pathOf, readHost, readReference } from "./names.js";
import { existingManifest, runQuayTask } from "./quay-task.js";

export interface TagRequest {
  readonly source: string;
  readonly destinations: readonly string[];
  readonly allArchitectures: boolean;
  /** For the first destination's host. */
  readonly login?: Login;
  readonly sourceHost?: string;
  readonly sourceLogin?: Login;
}

// Where Node and Go name an architecture differently.
const GO_NAMES: Readonly<Record<string, string>> = {
  x64: "amd64",
  ia32: "386",
  mipsel: "mipsle",
  ppc64: endianness() === "LE" ? "ppc64le" : "ppc64",
};

/** No tag moves until every destination has the whole image. */
export async function tagImage(request: TagRequest, options: TaskOptions): Promise<void> {
  const source = readReference(request.source);
  const destinations = request.destinations.map(readReference);
  const withLogin = [source, ...destinations].filter(({ host }) => host === destinations[0]?.host);
  const isForSource = request.sourceHost === undefined || readHost(request.sourceHost) === source.host;
  const isWritten = destinations.some((one) => pathOf(one) === pathOf(source));
  const logins: Access["logins"] = [
    ...withLogin.map((one) => [pathOf(one), request.login] as const),
    [pathOf(source), isForSource && !(isWritten && request.login) ? request.sourceLogin : undefined],
  ];

  await runQuayTask("tag-image", options, { logins }, async (task, registries) => {
    let found = await existingManifest(registries, source);
    if (!request.allArchitectures && isIndex(found.top))
      found = await existingManifest(registries, {
        ...source,
        digest: nativeEntry(found.top, request.source).digest,
      });
    const image = await readImage(found.reader, found.top);
    const wrong = destinations.find(({ digest = image.top.digest }) => digest !== image.top.digest);
    if (wrong)
      throw new InputError({
        file: formatReference(wrong),
        message: `The image has another digest, ${image.top.digest}.`,
      });

    const copies = destinations.map((one) => ({
      image,
      to: registries.repository(one.host, one.repository),
      ...one,
    }));
    await copyImages(task, copies);
    for (const { to, tag, digest } of copies) {
      const name = tag ?? (digest === undefined ? "latest" : undefined);
      if (name === undefined) continue;
      await to.putManifest(image.top, name);
      task.log.info(`Tagged ${image.top.digest} as ${to.label}:${name}`);
    }
    await task.hooks.call("quay_images_tagged", {
      source_ref: request.source,
      dest_refs: request.destinations.toSorted(compareText),
    });
  });
}

function nativeEntry({ children }: Manifest, source: string): Descriptor {
  const native = `linux/${GO_NAMES[process.arch] ?? process.arch}`;
  const entry =
    children.find((one) => platformName(one) === native) ??
    children.find((one) => platformName(one)?.startsWith(`${native}/`));
  if (entry) return entry;
  throw new InputError({
    file: source,
    message: `Has no image for ${native}.`,
    cure: "Copy it whole, with --all-arch.",
  });
}
