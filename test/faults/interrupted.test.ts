import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tempDir, writeTree } from "../support/files.js";
import { packages } from "../support/staging.js";
import { dieAt, twoStates } from "../support/two-states.js";

test("a release that died after staging is resumed without its source", async () => {
  const { source, fork, newState } = await twoStates();
  const { pubhouse, look } = await fork();
  await dieAt(pubhouse, "staged", "push", source);
  rmSync(source, { recursive: true });

  expect((await pubhouse.json("resume")).state).toBe("published");
  expect(await look()).toEqual(newState);
});

test("a destination that an interrupted release began to commit to refuses others, and names both ways out", async () => {
  const { source, fork } = await twoStates();
  const { pubhouse } = await fork();
  await dieAt(pubhouse, "changes", "push", source);
  const [{ id }] = await pubhouse.json("releases");
  const other = writeTree(packages("os", "spring"));

  const refused = await pubhouse.run("push", other, "--allow-unsigned");
  expect(refused.code).toBe(1);
  expect(refused.stderr).toContain(`pubhouse resume ${id}`);
  expect(refused.stderr).toContain(`pubhouse rollback ${id}`);
  expect((await pubhouse.push(writeTree(packages("elsewhere", "spring")))).state).toBe("published");

  await pubhouse.json("resume");
  expect((await pubhouse.push(other)).state).toBe("published");
});

test("a release that died before its commit blocks nobody, and resumes on top of what came since", async () => {
  const { source, fork } = await twoStates();
  const { pubhouse, look } = await fork();
  await dieAt(pubhouse, "staged", "push", source);
  await pubhouse.push(writeTree(packages("os", "spring")));
  await pubhouse.json("resume");

  expect(await look()).toMatchObject({
    os: {
      yum: { packages: ["anvil", "magnet", "rope", "spring"].map((name) => `${name}-1.0-1.noarch.rpm`) },
    },
  });
});

test("a source that changed since the crash is never taken for the interrupted release", async () => {
  const states = await twoStates();
  const source = tempDir();
  for (const [point, command] of [
    ["planned", ["resume"]],
    ["verifying", ["push", source, "--allow-unsigned"]],
  ] as const) {
    cpSync(states.source, source, { recursive: true });
    const { pubhouse, look } = await states.fork();
    await dieAt(pubhouse, point, "push", source);
    const before = await look();
    writeFileSync(join(source, "docs/FILES/notes.txt"), "third edition");

    const refused = await pubhouse.run(...command);
    expect(refused.code).not.toBe(0);
    expect(refused.stderr).toMatch(/has changed since/i);
    expect(await look()).toEqual(before);
    expect((await pubhouse.json("releases"))[0].state).toBe("interrupted");
  }
});

test("Ctrl-C rolls a push back, at any step", async () => {
  const { source, fork, oldState } = await twoStates();
  for (const hook of ["release_planned", "pulp_repository_pre_publish", "task_pulp_flush"]) {
    const { pubhouse, look } = await fork();
    const interrupt = `let sent = false;
      export async function ${hook}(_, task) {
        if (sent) return;
        sent = true;
        const keepAlive = setInterval(() => {}, 1000);
        process.kill(process.pid, "SIGINT");
        await new Promise((done) => task.signal.addEventListener("abort", done));
        clearInterval(keepAlive);
      }`;
    writeTree({ "pubhouse.yaml": "plugins: [./interrupt.mjs]", "interrupt.mjs": interrupt }, pubhouse.cwd);

    const { code, stderr } = await pubhouse.spawn("push", source, "--allow-unsigned").ended;
    expect(stderr).toMatch(/Cancelled\.\nRelease \S+ was rolled back/);
    expect(code).toBe(1);
    expect(await look()).toEqual(oldState);
    expect((await pubhouse.json("releases"))[0].state).toBe("rolled-back");
  }
});
