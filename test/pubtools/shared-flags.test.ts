import { expect, test } from "vitest";
import { clearRepo } from "../../src/cli/compat/pulp/clear-repo.js";
import { copyRepo } from "../../src/cli/compat/pulp/copy-repo.js";
import { deleteCommand } from "../../src/cli/compat/pulp/delete.js";
import { fixCvesCommand } from "../../src/cli/compat/pulp/fix-cves.js";
import { garbageCollect } from "../../src/cli/compat/pulp/garbage-collect.js";
import { maintenanceOff, maintenanceOn } from "../../src/cli/compat/pulp/maintenance.js";
import { publish } from "../../src/cli/compat/pulp/publish.js";
import { pulpCommand } from "../../src/cli/compat/pulp/pulp-command.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { recordsIn, runDropIn } from "../support/pubtools.js";
import { startSite } from "../support/pubtools-site.js";

test.each([
  [2, "argument --pulp-throttle: must be an integer above 0", publish, "--pulp-throttle 0"],
  [2, "ambiguous option: --repo could match", publish, "--repo a"],
  [2, "published-before date should be in", publish, "--published-before 2026-02-30"],
  [2, "unrecognized arguments: --skip", publish, "--skip publish"],
  [2, "unrecognized arguments: --fastpurge-host", publish, "--fastpurge-host h"],
  [2, "unrecognized arguments: --clean", clearRepo, "a --clean"],
  [2, "the following arguments are required", clearRepo, "--pulp-fake"],
  [2, "the following arguments are required", copyRepo, "--pulp-fake"],
  [2, "invalid int value: 'x'", garbageCollect, "--gc-threshold x"],
  [2, "unrecognized arguments: --message", maintenanceOff, "--message m"],
  [30, "One of --file or --advisory is required", deleteCommand, "--repo a"],
  [30, "Repository names in --repo is required", deleteCommand, "--file a"],
  [30, "One of --signing-key or --allow-unsigned", deleteCommand, "--file a.rpm --repo a"],
  [30, "No advisory provided", fixCvesCommand, "--cves CVE-1"],
  [30, "No CVEs provided", fixCvesCommand, "--advisory A"],
  [41, "At least one of --pulp-url or --pulp-fake", maintenanceOn, "--repo-ids a"],
])("exit code %i: %s", async (code, message, command, line) => {
  const result = await runDropIn(command, new Pubhouse(), ...line.split(" "));
  expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) });
});

test("the throttle is the flag's, then PULP_THROTTLE's, then the library's", async () => {
  const seen: unknown[] = [];
  const probe = pulpCommand({
    name: "probe",
    description: "",
    flags: {},
    run: async (_, { env }) => void seen.push(env?.PUBTOOLS_PULPLIB_TASK_THROTTLE),
  });
  const user = new Pubhouse();
  user.env.PUBTOOLS_PULPLIB_TASK_THROTTLE = "3";
  await runDropIn(probe, user);
  user.env.PULP_THROTTLE = "2";
  await runDropIn(probe, user);
  await runDropIn(probe, user, "--pulp-th=1");
  expect(seen).toEqual(["3", "2", "1"]);
});

test("the log has Python's format, and -dd adds to it", async () => {
  const { run } = await startSite({ "docs/FILES/a": "a" });
  const plain = await run(publish, "--repo-i=docs");
  for (const line of plain.stderr.trimEnd().split("\n"))
    expect(line).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d,\d{3} \[INFO {4}\] \S/);
  expect(await run(publish, "--repo-i=docs", "-dd")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("[DEBUG   ] "),
  });
});

test("--pulp-fake works on the home, and keeps its state between commands", async () => {
  const user = new Pubhouse();
  await user.push(writeTree({ "docs/FILES/a": "a" }));
  const run = (command: typeof publish, ...argv: string[]) =>
    runDropIn(command, user, "--pulp-fake", ...argv);
  expect(await run(maintenanceOn, "--repo-ids", "docs")).toMatchObject({ code: 0 });
  expect(await run(clearRepo, "docs")).toMatchObject({ code: 0 });
  expect(recordsIn(user.cwd)).toMatchObject([{ filename: "a", state: "DELETED" }]);
  expect((await run(clearRepo, "docs")).stderr).toContain("docs: no content removed");
  expect((await run(maintenanceOff, "--repo-ids", "docs")).stderr).toContain("]  - docs\n");
});
