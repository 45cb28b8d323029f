import { readFiles, readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

type Files = Parameters<typeof writeTree>[0];

/** A served home, to push files to and read back from. */
export async function published() {
  const pubhouse = new Pubhouse();
  const server = await pubhouse.serve();
  return {
    pubhouse,
    server,
    push: (files: Files, ...flags: string[]) => pubhouse.push(writeTree(files), ...flags),
    /** What a push that must be refused as invalid input says. */
    async refusal(files: Files, ...flags: string[]): Promise<string> {
      const { code, stdout, stderr } = await pubhouse.run("push", writeTree(files), "--json", ...flags);
      if (code !== 3) throw new Error(`The push exited with ${code}:\n${stderr}`);
      return JSON.parse(stdout).error.message;
    },
    index: async (type: string, id = "el9") => (await readYum(server, id))?.indexes[type],
    files: (id = "d") => readFiles(server, id),
  };
}
