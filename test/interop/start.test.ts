import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readFiles, readYum } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { freshClone } from "./support/fresh-clone.js";
import { attempt, run, start } from "./support/programs.js";

/** If another program has the port already, that serves as well. */
function occupy(port: number) {
  const holder = createServer();
  onTestFinished(() => void holder.close());
  return new Promise<unknown>((done) =>
    holder.on("error", done).on("listening", done).listen(port, "127.0.0.1"),
  );
}

test("npm start in a fresh clone serves the example, runs commands on its home, and can be repeated", async () => {
  const clone = await freshClone();
  const options = { cwd: clone, env: { ...process.env, PUBHOUSE_HOME: undefined } };
  const npmStart = ["npm", "start", "--silent", "--"] as const;
  const serve = () => start(npmStart, /Open the page +(\S+)\/\n/, options);

  const first = await serve();
  const server = first.match[1];
  expect((await readYum(server, "example-rpms"))?.packages).toHaveLength(3);
  expect(await readFiles(server, "example-files")).toHaveProperty(["1.0/release-notes.txt"]);

  writeTree({ "deep/mine/docs/FILES/note.txt": "mine" }, clone);
  await run([...npmStart, "push", "mine"], { ...options, cwd: join(clone, "deep") });
  expect(await readFiles(server, "docs")).toEqual({ "note.txt": "mine" });
  expect(await attempt([...npmStart, "push", "nowhere"], options)).toMatchObject({ code: 3 });

  await first.stop("SIGINT");
  await expect(fetch(server)).rejects.toThrow();

  await occupy(8080);
  const again = (await serve()).match[1];
  expect(new URL(again).port).not.toBe("8080");
  expect((await readYum(again, "example-rpms"))?.packages).toHaveLength(3);
});
