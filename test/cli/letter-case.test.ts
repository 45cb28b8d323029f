import { expect, test } from "vitest";
import { pages, product } from "../support/gateway.js";
import { Pubhouse } from "../support/pubhouse.js";

test("a word from a fixed choice counts in any letter case", async () => {
  const plan = async (action: string) =>
    (await new Pubhouse().json("plan", pages([product(action)]))).changes;
  expect(await plan("Create")).toEqual(await plan("create"));
});
