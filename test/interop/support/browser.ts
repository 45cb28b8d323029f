import { chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { run } from "./programs.js";

const QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"];

export async function openBrowser() {
  const executablePath = (
    await run(["sh", "-c", "command -v chromium || command -v chromium-browser"])
  ).trim();
  const browser = await chromium.launch({ executablePath, args: QUIET });
  onTestFinished(() => browser.close());
  return browser;
}
