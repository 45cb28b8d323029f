import { onTestFinished } from "vitest";
import type { AriaAddress } from "../../../src/clients/aria/address.js";
import { connectAria } from "../../../src/clients/aria/client.js";
import { type Environment, Task } from "../../../src/task/task.js";
import type { AriaSimulator } from "../aria.js";

/** Our client, in a task that ends with the test. */
export function clientOf(
  aria: AriaSimulator,
  address: Partial<AriaAddress> = {},
  env: Environment = aria.env,
) {
  const task = new Task({ env, cwd: ".", log: () => {}, collectors: [], hooks: [] });
  onTestFinished(() => task.run("end", async () => {}));
  return connectAria({ url: aria.url, ...address }, task);
}
