import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { RegistryAddress } from "../../clients/oci/address.js";
import { openSource } from "../../clients/oci/open-source.js";
import { Registries } from "../../clients/oci/registries.js";
import type { ImageRepository } from "../../clients/oci/repository.js";
import type { Home } from "../../depot/home.js";
import { depotImages } from "../../depot/images/repository.js";
import { quayName } from "../../formats/oci/quay-names.js";
import type { Task } from "../../task/task.js";
import type { Site } from "./seams.js";
import type { ContainerSettings } from "./settings.js";

// Where `pubhouse serve` listens unless it is told otherwise.
const USUAL_SERVER = "127.0.0.1:8080";

export function openSite(home: Home, task: Task, settings: ContainerSettings, release: string | null): Site {
  const { services: { registry } = {}, images = {}, publicUrl } = settings;
  const registries = new Registries(
    task,
    [registry, images.policy?.stage].filter((one) => one !== undefined),
  );
  task.onEnd(() => registries.close());

  let directory: Promise<string> | undefined;
  const makeScratch = async (): Promise<string> => {
    const made = await mkdtemp(
      join(release === null ? tmpdir() : (await home.session()).scratch, "pubhouse-images-"),
    );
    task.onEnd(() => rm(made, { recursive: true, force: true }));
    return made;
  };
  const scratch = (): Promise<string> => {
    directory ??= makeScratch();
    return directory;
  };

  const opened = new Map<string, ImageRepository>();
  const open = (name: string): ImageRepository => {
    if (name.startsWith("//")) return registries.repository(...splitHost(name.slice(2)));
    if (!registry) return depotImages(home, name, release);
    const namespace = name === images.operators?.repository ? images.operators.namespace : undefined;
    return registries.repository(
      ...pathAt(
        namespace ? { ...registry, url: `${splitHost(registry.url)[0]}/${namespace}` } : registry,
        name,
      ),
    );
  };
  return {
    home,
    task,
    settings,
    registries,
    release,
    publicRegistries: images.publicRegistries?.length
      ? images.publicRegistries
      : [registry?.url ?? URL.parse(publicUrl ?? "")?.host ?? USUAL_SERVER],
    repository(name) {
      const repository = opened.get(name) ?? open(name);
      opened.set(name, repository);
      return repository;
    },
    open: (source, from = task.cwd) => openSource(source, { registries, directory: from, scratch }),
    scratch,
  };
}

/** The host and the whole path of a repository, by its public name. */
export function pathAt({ url, quay }: RegistryAddress, repository: string): [host: string, name: string] {
  return splitHost(`${url}/${quay ? quayName(repository) : repository}`);
}

function splitHost(path: string): [host: string, rest: string] {
  const [host = "", ...rest] = path.split("/");
  return [host, rest.join("/")];
}
