import type { IncomingMessage } from "node:http";
import { expect, test } from "vitest";
import { ADMIN_PASSWORD, startApi } from "../support/api.js";
import { snapshot } from "../support/consumer.js";
import { type Fate, faultyProxy } from "../support/faulty-proxy.js";
import { writeTree } from "../support/files.js";
import { modulemd } from "../support/metadata.js";
import { Pubhouse } from "../support/pubhouse.js";
import { advisory, packages } from "../support/staging.js";

// TEST_FAULT_STRIDE=1 tries every request.
const STRIDE = Number(process.env.TEST_FAULT_STRIDE ?? 11);

const EDITS = [
  ["copy", "testing", "stable"],
  ["clear", "testing"],
  ["fix-cves", "A-1", "CVE-2026-1234"],
];

async function faultyEdit(edit: string[]) {
  const api = await startApi();
  const gate = { requests: 0, fate: (_number: number, _request: IncomingMessage): Fate => "pass" };
  // How often a task is polled differs from run to run.
  const url = await faultyProxy(api.url, (request) =>
    request.url?.includes("/tasks/") ? "pass" : gate.fate(++gate.requests, request),
  );
  const pubhouse = new Pubhouse();
  pubhouse.env.PULP_PASSWORD = ADMIN_PASSWORD;
  await api.pubhouse.push(
    writeTree({
      ...packages("testing", "anvil", "rope"),
      ...packages("stable", "glue"),
      "testing/ERRATA/a.json": advisory("A-1", ["anvil"]),
      "testing/MODULEMD/m.yaml": modulemd("1", '  artifacts: {rpms: ["rope-0:1.0-1.noarch"]}\n'),
    }),
  );
  const look = async () => ({
    published: await snapshot(api.url, "testing", "stable"),
    counts: (await api.ok("GET", "repositories/"))
      .filter(({ id }) => !id.startsWith("pubhouse-"))
      .map(({ content_unit_counts }) => content_unit_counts),
  });
  const argv = ["repo", ...edit, "--pulp-url", url];
  const before = await look();
  await pubhouse.json(...argv);
  const [after, requests] = [await look(), gate.requests];
  await pubhouse.json("rollback");
  const arm = (fate: typeof gate.fate) => Object.assign(gate, { requests: 0, fate });
  return { pubhouse, argv, look, before, after, requests, arm };
}

test.each(EDITS)(
  "whichever request of a %s fails, the server ends as it began",
  { timeout: 600_000 },
  async (...edit) => {
    const { pubhouse, argv, look, before, after, requests, arm } = await faultyEdit(edit);
    expect(after).not.toEqual(before);
    let failures = 0;
    for (let point = requests - 2; point > 0; point -= STRIDE) {
      arm((number) => (number !== point ? "pass" : failures % 2 ? "refuse" : "lose-reply"));
      const { code, stderr } = await pubhouse.run(...argv);
      arm(() => "pass");
      if (code === 0) {
        expect(await look()).toEqual(after);
        await pubhouse.json("rollback");
      } else expect(code, stderr).toBe(1);
      failures += code ?? 0;
      expect(await look(), `request ${point}`).toEqual(before);
    }
    expect(failures).toBeGreaterThan(0);
  },
);

test("a removal that is killed is resumed, before it was staged and in mid-commit", async () => {
  const { pubhouse, argv, look, after, arm } = await faultyEdit(["clear", "testing"]);
  for (const pattern of [/testing\/search\/units/, /testing\/actions\/unassociate/]) {
    const { child, ended } = pubhouse.spawn(...argv);
    arm((_number, { url = "" }) => {
      if (pattern.test(url)) child.kill("SIGKILL");
      return "pass";
    });
    await ended;
    arm(() => "pass");
    expect((await pubhouse.json("releases"))[0]).toMatchObject({
      state: "interrupted",
      sources: ["repo clear testing"],
    });
    await pubhouse.json("resume");
    expect(await look()).toEqual(after);
    await pubhouse.json("rollback");
  }
});
