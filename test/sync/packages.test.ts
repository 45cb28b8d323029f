import { expect, test } from "vitest";
import { startApi } from "../support/api.js";
import { readYum } from "../support/consumer.js";
import { Host, mirror, yumFiles } from "./feed.js";

test("a feed's packages are synced", async () => {
  const [api, host] = await Promise.all([startApi(), Host.start(yumFiles(["ant", "bee"]))]);
  expect(await mirror(api, "zoo", { feed: host.url })).toMatchObject({ result: "success", added_count: 2 });
  expect((await readYum(api.url, "zoo"))?.packages).toEqual(["ant-1.0-1.noarch.rpm", "bee-1.0-1.noarch.rpm"]);
});
