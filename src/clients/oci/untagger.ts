import { randomUUID } from "node:crypto";
import { isPlaceholder, type Manifest, makePlaceholder } from "../../formats/oci/manifest.js";
import { messageOf, PubhouseError } from "../../task/errors.js";
import { RegistryError } from "./registry-error.js";

/** The requests that removing a tag takes. */
export interface ManifestStore {
  readonly label: string;
  manifest(tag: string): Promise<Manifest | undefined>;
  write(manifest: Manifest, tag: string): Promise<void>;
  /** False if there was no such tag or digest. */
  delete(reference: string): Promise<boolean>;
}

const REFUSALS = [400, 401, 403, 405, 501];

/** Removes one tag and harms no other, even where a registry deletes only digests, with all their tags. */
export class Untagger {
  constructor(private readonly store: ManifestStore) {}

  async canUntag(): Promise<boolean> {
    // Nothing has these names. A registry that would delete them answers 404.
    for (const reference of [makePlaceholder().digest, `pubhouse-probe-${randomUUID()}`])
      if (!((await this.tryDelete(reference)) instanceof RegistryError)) return true;
    return false;
  }

  async untag(tag: string): Promise<void> {
    const { store } = this;
    if ((await this.tryDelete(tag)) === true) return;
    // Even after a 404, which some registries give for any tag.
    const current = await store.manifest(tag);
    if (!current) return;
    if (isPlaceholder(current)) return void (await store.delete(current.digest));

    const placeholder = makePlaceholder();
    const probe = await this.tryDelete(placeholder.digest);
    if (probe instanceof RegistryError) {
      const message = `${store.label}:${tag} cannot be removed, since the registry forbids deletion (${probe.status}). Allow deletion there, or remove the tag with the registry's own tools.`;
      throw new PubhouseError("request-failed", message, { cause: probe });
    }
    try {
      await store.write(placeholder, tag);
      await store.delete(placeholder.digest);
    } catch (error) {
      await store.write(current, tag).catch((second: unknown) => {
        const message = `${messageOf(error)} ${store.label}:${tag} may now point at an empty index, not at ${current.digest}.`;
        throw new PubhouseError("request-failed", message, { cause: second });
      });
      throw error;
    }
  }

  private async tryDelete(reference: string): Promise<boolean | RegistryError> {
    try {
      return await this.store.delete(reference);
    } catch (error) {
      if (error instanceof RegistryError && REFUSALS.includes(error.status ?? 0)) return error;
      throw error;
    }
  }
}
