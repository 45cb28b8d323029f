import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { writeTree } from "../support/files.js";
import { fileOf, packages } from "../support/staging.js";

test("a file that is kept in memory has the same headers, and follows each change at once", async () => {
  const api = await startApi();
  const get = async (path: string, headers = {}) => {
    const response = await fetch(`${api.url}/pulp/${path}`, { headers });
    return {
      status: response.status,
      text: await response.text(),
      headers: [...response.headers].filter(([name]) => name !== "date"),
    };
  };
  for (const text of ["one", "two"]) {
    await api.pubhouse.spawn(
      "push",
      writeTree({ "docs/FILES/a": text, ...packages("os", "anvil") }),
      "--allow-unsigned",
    ).ended;
    const first = await get("isos/docs/a");
    expect([first.text, await get("isos/docs/a")]).toEqual([text, first]);
    expect((await get("isos/docs/a", { range: "bytes=1-" })).text).toBe(text.slice(1));
  }

  // This time the change is the server's own.
  const rpm = `repos/os/Packages/a/${fileOf("anvil")}`;
  expect([(await get(rpm)).status, (await get(rpm)).status]).toEqual([200, 200]);
  await api.task("PUT", "repositories/os/distributors/yum_distributor/", {
    distributor_config: { protected: true },
  });
  expect([(await get(rpm, api.headers)).status, (await get(rpm)).status]).toEqual([200, 401]);
});
