import { optionsFromEnv } from "../clients/pulp/options.js";
import { randomPassword } from "../depot/accounts/password.js";
import { createMissing, FIXED_REPOSITORIES } from "../depot/pubtools-repositories.js";
import type { OpenFake } from "../operations/pubtools/pulp-task.js";
import { startServer } from "../server/server.js";
import { LOOPBACK, QUICK_LOCKS } from "./loopback.js";

export const openFake: OpenFake = async (home, config, task) => {
  const options = optionsFromEnv(task.env);
  await createMissing(home.db, FIXED_REPOSITORIES);
  const owner = { login: "pulp-fake", password: randomPassword() };
  const log = task.log.named("pubhouse.server");
  const server = await startServer({ home, config, env: task.env, log, owner, ...LOOPBACK });
  task.onEnd(() => server.close());
  return {
    ...options,
    url: server.url,
    auth: { username: owner.login, password: owner.password },
    lock: { ...QUICK_LOCKS, ...options.lock },
  };
};
