import { expect, test } from "vitest";
import { faultyGateway, pages, product, recordsOf, twoEditions, version } from "../../support/gateway.js";

test("a release goes to a gateway on a server, and a rollback restores its updates and deletes", async () => {
  const { server, pubhouse, flags } = await faultyGateway();
  const { first, second } = twoEditions();
  await pubhouse.push(first, ...flags);
  const before = await recordsOf(server);
  await pubhouse.push(second, ...flags);
  expect(Object.keys(await recordsOf(server))).toContain("Tides 2.0");
  expect(await recordsOf(pubhouse)).toEqual({});
  await pubhouse.json("rollback");
  expect(await recordsOf(server)).toEqual(before);
});

test("a create whose reply is lost is made once, and the release goes on", async () => {
  const { server, pubhouse, flags, arm } = await faultyGateway();
  let creates = 0;
  arm((_number, { method }) => (method === "PUT" && ++creates === 2 ? "cut" : "pass"));
  await pubhouse.push(pages([product("create"), version("create", "1.0")]), ...flags);
  expect([creates, Object.keys(await recordsOf(server))]).toEqual([2, ["Tides", "Tides 1.0"]]);
});
