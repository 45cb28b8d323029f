import { resolve } from "node:path";
import { InputError } from "../../task/errors.js";
import type { Task } from "../../task/task.js";
import type { TlsFiles } from "./tls-files.js";

/** The client certificate that a plugin's `get_cert_key_paths` gives for a server, if any. */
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
