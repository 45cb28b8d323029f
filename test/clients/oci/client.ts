import { onTestFinished } from "vitest";
import type { RegistryAddress } from "../../../src/clients/oci/address.js";
import { copyImages } from "../../../src/clients/oci/copy.js";
import { Registries } from "../../../src/clients/oci/registries.js";
import type { Image, ImageRepository } from "../../../src/clients/oci/repository.js";
import { type Environment, type Progress, Task } from "../../../src/task/task.js";
import type { TestRegistry } from "../../support/registry.js";

/** The registry client in a task of its own. */
export function client(env: Environment = {}, known: RegistryAddress[] = []) {
  const logs: string[] = [];
  const progress: Progress[] = [];
  const stop = new AbortController();
  const task = new Task({
    env,
    cwd: "/",
    log: ({ message }) => void logs.push(message),
    progress: (step) => void progress.push(step),
    collectors: [],
    hooks: [],
    signal: stop.signal,
  });
  const registries = new Registries(task, known);
  onTestFinished(() => registries.close());
  return {
    task,
    registries,
    logs,
    progress,
    stop,
    at: ({ host }: { host: string }, name = "acme/app") => registries.repository(host, name),
    copy: (image: Image, ...places: ImageRepository[]) =>
      copyImages(
        task,
        places.map((to) => ({ image, to })),
      ),
  };
}

export function loggedIn(registry: TestRegistry) {
  return client({ DOCKER_AUTH_CONFIG: registry.authJson() });
}

export function seen(registry: TestRegistry, pattern: RegExp) {
  return registry.requests.filter(({ method, path }) => pattern.test(`${method} ${path}`));
}
