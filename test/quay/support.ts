import type { LogRecord } from "../../src/task/logger.js";
import { Pubhouse } from "../support/pubhouse.js";
import { startPyxis } from "../support/pyxis.js";
import { startRegistry } from "../support/registry.js";

export const APP = "prod/acme----app";

/** A Pub target, on a Quay where each namespace has a user of its own name. */
export async function startTarget(more: object = {}) {
  const quay = await startRegistry({
    auth: "basic",
    users: { build: "b", prod: "prod-secret", stage: "s", iib: "i" },
    allows: (user, repository) => user === "iib" || repository.startsWith(`${user}/`),
    quayToken: "api-secret",
  });
  const pyxis = await startPyxis({
    repositories: { "acme/app": {}, "acme/old": { release_categories: ["Deprecated"] } },
  });
  const pubhouse = new Pubhouse();
  const logged: string[] = [];
  const options = { ...pubhouse.options, log: ({ message }: LogRecord) => void logged.push(message) };
  const settings: Record<string, unknown> = {
    quay_host: quay.host,
    quay_namespace: "prod",
    source_quay_user: "build",
    source_quay_password: "b",
    dest_quay_user: "prod",
    dest_quay_password: "prod-secret",
    dest_quay_api_token: "api-secret",
    pyxis_server: pyxis.url,
    iib_krb_principal: "pub@EXAMPLE.COM",
    iib_organization: "acme",
    iib_index_image: `${quay.host}/iib/index`,
    quay_operator_repository: "acme/index",
    skopeo_image: "unused",
    docker_settings: { umb_urls: [], docker_reference_registry: "registry.example.com" },
    ...more,
  };
  const hub = {
    worker: {
      get_target_info: async () => ({
        settings: { quay_namespace: "stage", dest_quay_user: "stage", dest_quay_password: "s" },
      }),
    },
  };
  return { quay, pyxis, pubhouse, options, settings, hub, logged };
}

export function dockerItem(source: string, tags: Record<string, string[]>, metadata: object = {}) {
  const pull_url = source.replace("docker://", "");
  return {
    file_type: "docker",
    errors: {},
    repos: { unrelated: [] },
    metadata: { pull_url, pull_data: { tag: "1" }, tags, ...metadata },
  };
}
