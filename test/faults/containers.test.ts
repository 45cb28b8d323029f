import { expect, test } from "vitest";
import { twoImageStates } from "../support/image-release.js";
import { buildImage, seed } from "../support/images.js";
import { dieAt } from "../support/two-states.js";

const STRIDE = Number(process.env.TEST_FAULT_STRIDE ?? 1);

/** The second release has been pushed and rolled back once, to learn what it does. */
async function rehearsed() {
  const states = await twoImageStates({ deletes: "digest", referrers: false });
  const { pubhouse, registry, push, look } = states;
  const stored = registry.repository("acme/app");
  const [blobs, manifests] = [new Map(stored.blobs), new Map(stored.manifests)];
  // A rollback leaves blobs, and with them the next push would make fewer requests.
  const reset = () => {
    Object.assign(stored, { blobs: new Map(blobs), manifests: new Map(manifests) });
    registry.requests.length = 0;
  };
  reset();
  await pubhouse.json(...push);
  const [after, requests] = [await look(), registry.requests.length];
  await pubhouse.json("rollback");
  return { ...states, after, requests, reset };
}

test("whichever request fails, or takes effect unanswered, packages, tags and signatures are all old or all new", async () => {
  const { pubhouse, registry, push, look, before, after, requests, reset } = await rehearsed();
  let failures = 0;
  for (let point = 1; point <= requests; point += STRIDE) {
    reset();
    registry.hook = (request) =>
      request === registry.requests[point - 1] ? { status: 400, after: point % 2 === 0 } : undefined;
    const { code, stderr } = await pubhouse.run(...push);
    registry.hook = undefined;
    if (code === 0) {
      expect(await look()).toEqual(after);
      await pubhouse.json("rollback");
    } else expect(code, stderr).toBe(1);
    failures += code ?? 0;
    expect(await look(), stderr).toEqual(before);
  }
  expect(failures).toBeGreaterThan(requests / STRIDE / 2);
});

test("a push that is killed at any journal step is resumed, pushed again or rolled back", async () => {
  const { pubhouse, source, push, look, before, after, reset } = await rehearsed();
  pubhouse.env.TEST_TARGET = "prod";
  let point = 1;
  for (; await dieAt(pubhouse, point, "push", source); point++) {
    if (point % 3 !== 0) {
      await pubhouse.json(...(point % 3 === 1 ? ["resume", (await pubhouse.json("releases"))[0].id] : push));
      expect(await look()).toEqual(after);
    }
    await pubhouse.json("rollback");
    expect(await look()).toEqual(before);
    reset();
  }
  expect(point).toBeGreaterThan(10);
});

test("what somebody tags while a release lies interrupted comes back when the resumed release is rolled back", async () => {
  const { pubhouse, registry, push } = await twoImageStates();
  const { child, ended } = pubhouse.spawn(...push);
  registry.hook = ({ method, path }) => {
    if (method !== "PUT" || !path.endsWith("/latest")) return undefined;
    child.kill("SIGKILL");
    return { status: 500 };
  };
  await ended;
  registry.hook = undefined;
  const theirs = buildImage({ files: { version: "theirs" } });
  seed(registry, "acme/app", "latest", theirs);

  await pubhouse.json("resume");
  await pubhouse.json("rollback");
  expect(registry.tags("acme/app").latest).toBe(theirs.digest);
});

test("a rollback that is killed while it removes a tag by its placeholder can be run again", async () => {
  const { pubhouse, registry, push, look, before } = await rehearsed();
  await pubhouse.json(...push);
  const { child, ended } = pubhouse.spawn("rollback");
  registry.hook = ({ method, body }) => {
    if (method === "PUT" && body.includes("untagging")) child.kill("SIGKILL");
    return undefined;
  };
  expect((await ended).code).toBeNull();
  registry.hook = undefined;
  await pubhouse.json("rollback");
  expect(await look()).toEqual(before);
});
