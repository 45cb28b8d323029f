import { expect, test } from "vitest";
import { openPolicies } from "../../../src/targets/containers/policy/index.js";
import type { ImageSettings } from "../../../src/targets/containers/settings.js";
import { writeTree } from "../../support/files.js";
import { buildImage, seed } from "../../support/images.js";
import { listen } from "../../support/loopback.js";
import { Pubhouse } from "../../support/pubhouse.js";
import { startPyxis } from "../../support/pyxis.js";
import { startRegistry } from "../../support/registry.js";
import { serviceSite } from "./service-site.js";

async function refusals(images: ImageSettings, ...repositories: string[]) {
  const messages: string[] = [];
  for (const policy of await openPolicies(serviceSite({ images })))
    for (const { message } of (await policy.refusals(repositories)).values()) messages.push(message);
  return messages;
}

test("lists match whole names, only * is special, and deprecation wins", async () => {
  const policy = { allow: ["acme/*", "a.b"], deprecated: ["*/old"] };
  expect(
    await refusals({ policy }, "acme/x/y", "a.b", "a-b", "not-acme/x", "acme/old", "acme/older"),
  ).toEqual([
    "The repository a-b is not among those allowed.",
    "The repository not-acme/x is not among those allowed.",
    "The repository acme/old is deprecated.",
  ]);
  expect(await refusals({ policy: { deprecated: ["old"] } }, "new")).toEqual([]);
  expect(await refusals({ policy: { allow: [] } }, "new")).toHaveLength(1);
});

test("Pyxis must know a repository and not call it deprecated, unless the check is off", async () => {
  const double = await startPyxis({
    repositories: { good: {}, old: { release_categories: ["Deprecated"] } },
  });
  expect(await refusals({ pyxis: double.settings }, "good", "old", "new")).toEqual([
    "The repository old is deprecated in Pyxis.",
    "The repository new is not known to Pyxis.",
  ]);
  double.fault = () => 403;
  await expect(refusals({ pyxis: double.settings }, "good")).rejects.toThrow("Pyxis answered 403");
  expect(await refusals({ pyxis: { ...double.settings, checkRepositories: false } }, "new")).toEqual([]);
});

test("a repository is missing from stage only if it is unknown or empty there", async () => {
  const replies: Record<string, [number, string[] | null]> = {
    "org/acme----app": [200, ["1"]],
    "org/emptied": [200, null],
    "org/signed": [200, [`sha256-${"0".repeat(64)}.sig`]],
    "org/secret": [403, null],
  };
  const origin = await listen(({ url = "" }, response) => {
    const [status, tags] =
      url === "/v2/" ? [200] : (replies[/^\/v2\/(.*)\/tags\/list/.exec(url)?.[1] ?? ""] ?? [404]);
    response.writeHead(status).end(JSON.stringify({ tags }));
  });
  const policy = { stage: { url: `${new URL(origin).host}/org`, quay: true, insecure: true } };
  expect(await refusals({ policy }, "acme/app", "emptied", "signed", "new")).toEqual(
    ["emptied", "signed", "new"].map((name) =>
      expect.stringContaining(`The repository ${name} is not in stage`),
    ),
  );
  await expect(refusals({ policy }, "secret")).rejects.toThrow(/secret/);
});

test("a push reports every refusal with its item and its cure, and writes nothing", async () => {
  const [pubhouse, registry] = [new Pubhouse(), await startRegistry()];
  const pyxis = await startPyxis({ repositories: { good: {}, old: {} } });
  const source = seed(registry, "builds", "1", buildImage());
  const entries = ["good", "old", "new"].map((repository) =>
    JSON.stringify({ source, repository, tags: "1" }),
  );
  const prod = { registry: registry.host, images: { policy: { deprecated: ["old"] }, pyxis: pyxis.url } };
  writeTree(
    {
      "pubhouse.yaml": JSON.stringify({ targets: { prod } }),
      "release/d/IMAGES/all.yaml": entries.join("\n---\n"),
    },
    pubhouse.cwd,
  );

  const { code, stderr } = await pubhouse.run("push", "release", "--target", "prod");
  expect(code).toBe(3);
  expect(stderr).toMatch(/all.yaml:3: The repository old is deprecated.\s+Push to another/);
  expect(stderr).toMatch(/all.yaml:5: The repository new is not known to Pyxis.\s+Check its name/);
  expect(registry.writes).toEqual([]);
});
