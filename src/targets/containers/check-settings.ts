import { isHost, isRepositoryName, REPOSITORY_FORM } from "../../formats/oci/reference.js";
import { InputError, type Problem } from "../../task/errors.js";
import type { ContainerSettings } from "./settings.js";

/** Refuses settings that do not fit together. Each part checks its own files when it opens them. */
export function checkSettings({ services: { registry } = {}, images = {} }: ContainerSettings): void {
  const { publicRegistries = [], radas, pyxis, iib, operators } = images;
  const problems: Problem[] = [];
  for (const url of [registry?.url, images.policy?.stage?.url, ...publicRegistries]) {
    if (url === undefined || isRegistryPath(url)) continue;
    problems.push({
      message: `${JSON.stringify(url)} names no registry.`,
      cure: "Write it like registry.example.com:5000, or with a path after that.",
    });
  }
  if (registry?.quay && !registry.url.includes("/")) {
    problems.push({
      message: "A Quay registry needs an organisation.",
      cure: `Write it like ${registry.url}/acme.`,
    });
  }
  if (radas && !pyxis)
    problems.push({ message: "RADAS's signatures are kept in Pyxis.", cure: "Set `pyxis` beside `radas`." });
  if (iib && !operators)
    problems.push({
      message: "IIB's index images need a repository.",
      cure: "Set `operators` beside `iib`.",
    });
  if (operators && !isRepositoryName(operators.repository)) {
    problems.push({
      message: `${JSON.stringify(operators.repository)} cannot name the repository of index images.`,
      cure: REPOSITORY_FORM,
    });
  }
  if (problems.length > 0) throw new InputError(problems);
}

function isRegistryPath(url: string): boolean {
  const [host = "", ...path] = url.split("/");
  return isHost(host) && (path.length === 0 || isRepositoryName(path.join("/")));
}
