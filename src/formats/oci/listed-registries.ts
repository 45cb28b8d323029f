import { canonicalHost, parseReference } from "./reference.js";

/** Whether an image is on one of the registries, each of which is `HOST[/PATH]`. */
export function isOnRegistries(image: string, registries: readonly string[]): boolean {
  const { host, repository } = parseReference(image);
  return registries.some((registry) => {
    const [listed = "", ...path] = registry
      .replace(/^\w+:\/\//, "")
      .split("/")
      .filter(Boolean);
    return `${host}/${repository}/`.startsWith(`${[canonicalHost(listed), ...path].join("/")}/`);
  });
}
