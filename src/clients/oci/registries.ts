import { canonicalHost, isHost, isRepositoryName, REPOSITORY_FORM } from "../../formats/oci/reference.js";
import { InputError } from "../../task/errors.js";
import { QuayApi } from "../quay/api.js";
import type { RegistryAddress } from "./address.js";
import type { RegistryTask } from "./credentials.js";
import { HostBlobs } from "./host-blobs.js";
import { RegistryHost } from "./registry-host.js";
import { RemoteRepository } from "./remote-repository.js";
import type { ImageRepository } from "./repository.js";

interface Opened {
  readonly host: RegistryHost;
  readonly blobs: HostBlobs;
  readonly repositories: Map<string, ImageRepository>;
}

/** All the registries that one task talks to, with their connections and tokens. */
export class Registries {
  private readonly opened = new Map<string, Opened>();

  /** `known` gives settings for some hosts. Its first `authFile` serves those that have none. */
  constructor(
    readonly task: RegistryTask,
    readonly known: readonly RegistryAddress[] = [],
  ) {}

  /** `name` is the whole path at that host. */
  repository(hostName: string, name: string): ImageRepository {
    if (!isRepositoryName(name))
      throw new InputError({
        message: `${JSON.stringify(name)} names no repository.`,
        cure: REPOSITORY_FORM,
      });
    const { host, blobs, repositories } = this.open(hostName);
    const quay = host.isQuay && this.task.env.QUAY_API_TOKEN ? new QuayApi(this, hostName) : undefined;
    const repository = repositories.get(name) ?? new RemoteRepository(host, name, blobs, quay);
    repositories.set(name, repository);
    return repository;
  }

  host(name: string): RegistryHost {
    return this.open(name).host;
  }

  async close(): Promise<void> {
    await Promise.all([...this.opened.values()].map(({ host }) => host.close()));
  }

  private open(given: string): Opened {
    const name = canonicalHost(given);
    const found = this.opened.get(name);
    if (found) return found;
    if (!isHost(name))
      throw new InputError({
        message: "A registry's host is not valid.",
        cure: "Write it like example.com:5000.",
      });
    const own = this.known.filter(({ url }) => canonicalHost(url.split("/")[0] ?? "") === name);
    const host = new RegistryHost(this.task, name, {
      quay: own.some(({ quay }) => quay),
      insecure: own.some(({ insecure }) => insecure),
      ca: own.find(({ ca }) => ca)?.ca,
      authFile: [...own, ...this.known].find(({ authFile }) => authFile)?.authFile,
    });
    const opened = { host, blobs: new HostBlobs(host), repositories: new Map() };
    this.opened.set(name, opened);
    return opened;
  }
}
