import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { quickTmpdir } from "./test/support/quick-tmpdir.js";

const setupFiles = ["test/support/seed.ts"];
const globalSetup = ["test/support/postgres-server.ts"];
const MOCKS_A_MODULE = ["test/access/passwords.test.ts"];
const unit = {
  setupFiles,
  testTimeout: 90_000,
  unstubEnvs: true,
  env: { TMPDIR: quickTmpdir() },
};

export default defineConfig({
  test: {
    // Many tests wait for the disk or for a child process.
    maxWorkers: availableParallelism() + 1,
    projects: [
      {
        test: {
          ...unit,
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{interop,faults,hub,postgres}/**", ...MOCKS_A_MODULE],
          // Loading and warming up the server anew for each file would take longer than the tests.
          isolate: false,
        },
      },
      { test: { ...unit, name: "hub", include: ["test/hub/**/*.test.ts"], isolate: false } },
      {
        test: {
          ...unit,
          name: "postgres",
          include: [
            "test/{depot,api,release,postgres}/**/*.test.ts",
            "test/hub/jobs.test.ts",
            "test/server/hot-files.test.ts",
          ],
          env: { ...unit.env, TEST_DATABASE: "postgres" },
          globalSetup,
          isolate: false,
        },
      },
      { test: { ...unit, name: "faults", include: ["test/faults/**/*.test.ts"], testTimeout: 300_000 } },
      { test: { ...unit, name: "unit-isolated", include: MOCKS_A_MODULE } },
      {
        test: {
          name: "interop",
          include: ["test/interop/**/*.test.ts"],
          setupFiles,
          globalSetup,
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      },
    ],
  },
});
