import { isRepositoryName, isTag } from "../../formats/oci/reference.js";
import { InputError, PubhouseError } from "../../task/errors.js";
import { HttpError, statusOf } from "../http/http-error.js";
import { RegistryError } from "../oci/registry-error.js";
import type { RegistryHost } from "../oci/registry-host.js";

/** Quay's own API. It takes the OAuth token in `QUAY_API_TOKEN`, not the registry's login. Names are `org/repo`. */
export class QuayApi {
  private readonly host: RegistryHost;

  constructor(registries: { host(name: string): RegistryHost }, host: string) {
    this.host = registries.host(host);
  }

  /** Harms no other tag. False for a 404: the tag is gone already, or the host has no such API. */
  async deleteTag(name: string, tag: string): Promise<boolean> {
    if (!isTag(tag)) throw new InputError({ message: `${JSON.stringify(tag)} is no tag.` });
    return this.delete(name, `/tag/${tag}`, `delete ${name}:${tag}`, [404]);
  }

  /** Quay queues the removal. An unknown repository is a failure. */
  async deleteRepository(name: string): Promise<void> {
    await this.delete(name, "", `delete the repository ${name}`, []);
  }

  private async delete(name: string, rest: string, action: string, accepts: number[]): Promise<boolean> {
    const { host } = this;
    if (!isRepositoryName(name))
      throw new InputError({ message: `${JSON.stringify(name)} names no repository.` });
    const token = host.task.env.QUAY_API_TOKEN;
    if (!token) throw new PubhouseError("usage", `Set QUAY_API_TOKEN, to ${action} at ${host.name}.`);
    const url = `${await host.origin()}/api/v1/repository/${name}${rest}`;
    const headers = { authorization: `Bearer ${token}` };
    try {
      return await host.send(
        { method: "DELETE", url, headers, accepts },
        async ({ status }) => status !== 404,
      );
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      const isDenied = [401, 403].includes(statusOf(error) ?? 0);
      const cure = isDenied ? "Check that QUAY_API_TOKEN is valid and has this right." : undefined;
      throw new RegistryError(host.name, action, error, cure);
    }
  }
}
