import { fileURLToPath } from "node:url";

const BIN = fileURLToPath(new URL("../dist/pubhouse.js", import.meta.url));

/** The arguments for `run` or `measure` of a whole pubhouse command, free of the user's own settings. */
export function pubhouse(home, ...args) {
  return [[process.execPath, BIN, ...args], { PATH: process.env.PATH, PUBHOUSE_HOME: home }];
}
