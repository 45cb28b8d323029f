import { BIN, type Pubhouse } from "../../support/pubhouse.js";
import { type CommandLine, start } from "./programs.js";

/** Starts `pubhouse serve` as a process of its own, on a free loopback port. Gives its URL. */
export async function serveProcess(
  { options }: Pubhouse,
  bin: CommandLine = [process.execPath, BIN],
  flags: string[] = [],
): Promise<string> {
  const env = { PATH: process.env.PATH, ...options.env };
  const { match } = await start([...bin, "serve", "--port", "0", "--json", ...flags], /"url":\s*"([^"]+)"/, {
    env,
  });
  return match[1];
}
