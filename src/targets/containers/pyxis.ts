import { resolve } from "node:path";
import type { TlsFiles } from "../../clients/http/tls-files.js";
import type { PyxisClient } from "../../clients/pyxis/client.js";
import { InputError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import type { Site } from "./seams.js";

declare module "../../task/hooks.js" {
  interface HookArguments {
    /** May give `[certificate, key]`, two paths. */
    get_cert_key_paths: { readonly server_url: string };
  }
}

const clients = new WeakMap<Site, Promise<PyxisClient>>();

/** The site's one client. */
export function openPyxis(site: Site): Promise<PyxisClient> {
  const client = clients.get(site) ?? connect(site);
  clients.set(site, client);
  return client;
}

async function connect({ settings, task }: Site): Promise<PyxisClient> {
  const pyxis = settings.images?.pyxis;
  if (!pyxis) throw new InputError({ message: "No Pyxis server is set.", cure: "Set `pyxis.url`." });
  const { PyxisClient } = await import("../../clients/pyxis/client.js");
  return new PyxisClient({ ...pyxis, ...(await askPlugins(task, pyxis.url)) }, task);
}

export async function askPlugins(task: Task, server_url: string): Promise<TlsFiles> {
  const paths = await task.hooks.firstResult("get_cert_key_paths", { server_url });
  if (paths === undefined) return {};
  const [certificate, key]: unknown[] = Array.isArray(paths) ? paths : [];
  const certificateKey = key ?? certificate;
  if (typeof certificate === "string" && typeof certificateKey === "string")
    return { certificate: resolve(task.cwd, certificate), certificateKey: resolve(task.cwd, certificateKey) };
  throw new InputError({
    message: "A plugin's get_cert_key_paths gave something other than two paths.",
    cure: "Have it return [certificate, key], or nothing.",
  });
}
