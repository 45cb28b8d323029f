import { askPlugins } from "../../clients/http/plugin-certificate.js";
import type { PyxisClient } from "../../clients/pyxis/client.js";
import { InputError } from "../../task/errors.js";
import type { Site } from "./seams.js";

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
