import { expect, test } from "vitest";
import { faultyPulp } from "../support/faulty-pulp.js";

// TEST_FAULT_STRIDE=1 tries every write.
const STRIDE = Number(process.env.TEST_FAULT_STRIDE ?? 3);

test("whichever write fails, or takes effect unanswered, the server ends as it began", {
  timeout: 600_000,
}, async () => {
  const { api, pubhouse, push, look, before, after, writes, arm } = await faultyPulp();
  let failures = 0;
  for (let point = writes; point > 0; point -= STRIDE) {
    arm((write) => (write !== point ? "pass" : failures % 2 ? "refuse" : "lose-reply"));
    const { code, stderr } = await pubhouse.run(...push);
    arm(() => "pass");
    // Some failures need no more than a warning, or have a way round.
    if (code === 0) {
      expect(await look()).toEqual(after);
      await pubhouse.json("rollback");
    } else expect(code, stderr).toBe(1);
    failures += code ?? 0;
    expect(await look()).toEqual(before);
  }
  expect(failures).toBeGreaterThan(1);
  expect((await api.ok("GET", "repositories/")).map(({ id }) => id)).toEqual(["d", "os"]);
});

test("a process that is killed in mid-commit is resumed or rolled back", async () => {
  const { pubhouse, push, look, before, after, arm } = await faultyPulp();
  for (const [pattern, command] of [
    [/repositories\/os\/actions\/associate/, "rollback"],
    [/repositories\/os\/actions\/import_upload/, "resume"],
  ] as const) {
    const { child, ended } = pubhouse.spawn(...push);
    arm((_write, { url = "" }) => {
      if (pattern.test(url)) setTimeout(() => child.kill("SIGKILL"), 20);
      return "pass";
    });
    await ended;
    arm(() => "pass");
    expect((await pubhouse.json("releases"))[0].state).toBe("interrupted");
    await pubhouse.json(command);
    expect(await look()).toEqual(command === "resume" ? after : before);
  }
});
