import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { readFiles } from "../support/consumer.js";
import { tempDir, writeTree } from "../support/files.js";
import { startHub } from "../support/hub.js";
import { buildImage, writeLayout } from "../support/images.js";
import { buildRpm } from "../support/rpm.js";
import { openBrowser } from "./support/browser.js";

const MARKUP = "<img src=x onerror=alert(1)>";
const PASSWORD = "a long password";

async function team(plugin = "export function task_start() {}") {
  const plugins = [join(writeTree({ "plugin.mjs": plugin }), "plugin.mjs")];
  const [started, browser] = await Promise.all([
    startHub({ prod: { approval: true }, stage: {} }, { plugins }),
    openBrowser(),
  ]);
  const { api, pubhouse } = started;
  const complaints: string[] = [];
  /** Logs in by keyboard alone, in a browser profile of their own. */
  async function member(login: string, right: string, width = 1280) {
    await api.ok("POST", "users/", { login, password: PASSWORD });
    await pubhouse.json("user", "grant", login, right);
    const page = await browser.newPage({ viewport: { width, height: 900 } });
    page.on(
      "console",
      (message) => void (message.location().url.endsWith("/favicon.ico") || complaints.push(message.text())),
    );
    page.on("pageerror", (error) => complaints.push(error.message));
    await page.goto(api.url);
    await page.getByRole("link", { name: "Log in" }).press("Enter");
    await page.getByLabel("Account").focus();
    await photograph(page, "login");
    await page.keyboard.type(login);
    await page.keyboard.press("Tab");
    await page.keyboard.type(`${PASSWORD}\n`);
    await page.getByRole("heading", { name: "Releases" }).waitFor();
    return page;
  }
  return { ...started, member, complaints };
}

/** Checks that nothing sticks out sideways. With SCREENSHOTS set to a directory, it also saves a picture there. */
async function photograph(page: Page, name: string) {
  const widths =
    "[document.documentElement, ...document.querySelectorAll('.card')].filter((one) => one.scrollWidth > one.clientWidth).length";
  expect([name, await page.evaluate(widths)]).toEqual([name, 0]);
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS)
    await page.screenshot({
      path: `${SCREENSHOTS}/${name}-${page.viewportSize()?.width}.png`,
      fullPage: true,
    });
}

const stateIs = (page: Page, state: string) =>
  page.getByRole("status").getByText(state, { exact: true }).waitFor({ timeout: 90_000 });

test("one account watches a release run, another approves it, the first rolls it back, and markup stays text", async () => {
  const flag = join(tempDir(), "go");
  const { api, caller, member, complaints } = await team(`import { existsSync } from "node:fs";
    export async function release_planned() {
      console.log(${JSON.stringify(`plugin says ${MARKUP}`)});
      while (!existsSync(${JSON.stringify(flag)})) await new Promise((go) => setTimeout(go, 20));
    }`);
  const [author, reviewer] = [await member("author", "release"), await member("reviewer", "approve", 390)];
  const source = writeTree({
    "os/RPMS/anvil-1.0-1.noarch.rpm": buildRpm({ name: "anvil", summary: MARKUP }),
    [`docs/FILES/${MARKUP}`]: "a",
  });
  const pushing = (await caller("author")).run("push", source, "--allow-unsigned", "--target", "prod");

  await author.getByRole("region", { name: "Under way" }).getByRole("link").click();
  await author.getByText(`plugin says ${MARKUP}`).waitFor();
  await stateIs(author, "running");
  await author.evaluate("window.isSameLoad = true");
  writeFileSync(flag, "");
  await stateIs(author, "awaiting approval");
  expect(await author.getByRole("button", { name: "Approve" }).count()).toBe(0);
  expect(await readFiles(api.url, "docs")).toBeUndefined();

  await reviewer.getByRole("region", { name: "History" }).getByRole("link").click();
  await reviewer.getByRole("region", { name: "Plan" }).getByText(`+ file ${MARKUP}`).waitFor();
  await reviewer.getByRole("button", { name: "Approve this plan" }).press("Enter");
  await stateIs(author, "published");
  expect([(await pushing).code, await author.evaluate("window.isSameLoad")]).toEqual([0, true]);
  expect(await readFiles(api.url, "docs")).toEqual({ [MARKUP]: "a" });
  await reviewer.goto(`${api.url}/hub/repositories/os`);
  await reviewer.getByRole("cell", { name: MARKUP }).waitFor();

  await author.getByText("Roll back…").press("Enter");
  await author.getByRole("button", { name: "Roll back", exact: true }).press("Enter");
  await stateIs(author, "awaiting approval");
  await reviewer.goto(author.url());
  await reviewer.getByRole("button", { name: "Approve the rollback" }).press("Enter");
  await stateIs(author, "rolled back");
  expect(await readFiles(api.url, "docs")).toBeUndefined();
  expect([await author.locator("img").count(), await reviewer.locator("img").count(), complaints]).toEqual([
    0,
    0,
    [],
  ]);
});

test("every page fits a desk and a phone, and a staged release is resumed by its button", async () => {
  const { api, caller, member, reach, complaints } = await team();
  const pages = [await member("reviewer", "approve"), await member("releng", "release", 390)];
  await api.ok("POST", "roles/super-users/users/", { login: "reviewer" });
  const desk = await caller("releng");
  const source = join(tempDir(), "harbour-1.0");
  cpSync("examples/release", source, { recursive: true });
  writeTree(
    {
      "harbour/IMAGES/a.yaml": JSON.stringify({
        source: "oci:layout",
        repository: "harbour/lights",
        tags: ["1.0", "latest"],
      }),
    },
    source,
  );
  writeLayout(join(source, "harbour/IMAGES/layout"), { 1: buildImage() });
  const { id } = await desk.push(source, "--target", "stage", "--skip", "commit");
  await pages[1].goto(`${api.url}/hub/releases/${id}`);
  await pages[1].getByRole("button", { name: "Resume" }).click();
  await stateIs(pages[1], "published");
  await api.ok("POST", "repositories/example-rpms/distributors/yum_distributor/schedules/publish/", {
    schedule: "2100-01-01T02:00Z/P1D",
  });
  await api.publish("example-rpms");
  const failed = await reach(
    await desk.push(writeTree({ "os/RPMS/bad.rpm": "no package" }), "--target", "stage", "--detach"),
  );
  const rpm = (name: string) => [
    `example-rpms/RPMS/${name}-1.1-1.noarch.rpm`,
    buildRpm({ name, version: "1.1" }),
  ];
  const next = writeTree(
    {
      ...Object.fromEntries(["harbour-lights", "tide-tables"].map(rpm)),
      "example-files/FILES/release-notes.txt": "1.1",
      "harbour/IMAGES/a.yaml": JSON.stringify({
        source: "oci:layout",
        repository: "harbour/lights",
        tags: ["1.1", "latest"],
      }),
    },
    join(tempDir(), "harbour-1.1"),
  );
  writeLayout(join(next, "harbour/IMAGES/layout"), { 1: buildImage({ files: { version: "1.1" } }) });
  const waiting = await reach(await desk.push(next, "--target", "prod", "--detach"), "awaiting-approval");

  for (const page of pages)
    for (const [name, path] of Object.entries({
      releases: "releases",
      published: `releases/${id}`,
      waiting: `releases/${waiting.release}`,
      failed: `jobs/${failed.id}`,
      repositories: "repositories",
      packages: "repositories/example-rpms",
      advisories: "repositories/example-rpms?kind=advisories",
      files: "repositories/example-files",
      images: "images",
      tags: "images/harbour%2Flights",
      tasks: "tasks",
      audit: "audit",
    })) {
      expect((await page.goto(`${api.url}/hub/${path}`))?.status()).toBe(200);
      await photograph(page, name);
    }
  expect(complaints).toEqual([]);
});
