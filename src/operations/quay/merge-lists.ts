import { copyImages } from "../../clients/oci/copy.js";
import { readImage } from "../../clients/oci/read-image.js";
import type { Registries } from "../../clients/oci/registries.js";
import type { Image } from "../../clients/oci/repository.js";
import { isIndex } from "../../formats/oci/manifest.js";
import { formatReference, type ImageReference } from "../../formats/oci/reference.js";
import { mergeArchitectures } from "../../targets/containers/merge.js";
import { InputError } from "../../task/errors.js";
import type { TaskOptions } from "../options.js";
import type { Access, Login } from "./logins.js";
import { pathOf, readReference, readTagReference } from "./names.js";
import { existingManifest, runQuayTask } from "./quay-task.js";

export interface MergeRequest {
  readonly source: string;
  readonly destination: string;
  readonly sourceLogin: Login;
  readonly login: Login;
}

/** The destination gets the source's entries, and then its own for other platforms. */
export async function mergeLists(request: MergeRequest, options: TaskOptions): Promise<void> {
  const source = readReference(request.source);
  const destination = readTagReference(request.destination);
  const logins: Access["logins"] = [
    [pathOf(source), request.sourceLogin],
    [pathOf(destination), request.login],
  ];
  await runQuayTask("merge-manifest-list", options, { logins }, async (task, registries) => {
    const image = await mergeArchitectures(
      [await existingList(registries, source)],
      await existingList(registries, destination),
    );
    const to = registries.repository(destination.host, destination.repository);
    await copyImages(task, [{ image, to }]);
    await to.putManifest(image.top, destination.tag);
    task.log.info(`Merged ${request.source} into ${request.destination}, which is now ${image.top.digest}`);
  });
}

async function existingList(registries: Registries, reference: ImageReference): Promise<Image> {
  const { reader, top } = await existingManifest(registries, reference);
  if (isIndex(top)) return readImage(reader, top);
  throw new InputError({
    file: formatReference(reference),
    message: "Is a single image, and only manifest lists can be merged.",
  });
}
