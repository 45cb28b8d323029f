// A program that uses the installed package. The package test compiles and runs it.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type Plugin, plan, push, type Release, rollback, type SourceBackend, type Target } from "pubhouse";

const notes: SourceBackend = {
  argumentNames: ["url"],
  async *items(args, { cwd }) {
    const src = join(cwd, "note.txt");
    await writeFile(src, args.text("url") ?? "");
    yield { type: "file", name: "note.txt", src, dest: ["docs"] };
    yield { type: "cgw", name: "note", src, dest: ["board"] };
  },
};

const board = new Set<string>();
const noticeBoard: Target = {
  name: "board",
  accepts: (item) => item.type === "cgw",
  plan: async (items) => ({
    changes: items.map(({ name }) => ({
      destination: "board",
      key: name,
      action: "add",
      kind: "notice",
      name,
      before: null,
      after: name,
    })),
  }),
  async stage() {},
  async commit({ changes }, run) {
    await run.journal(changes);
    for (const { key } of changes) board.add(key);
  },
  async undo(changes) {
    for (const { key } of changes) board.delete(key);
    return changes.map(() => ({ state: "undone" }));
  },
  verify: async ({ changes }) =>
    changes
      .filter(({ key }) => !board.has(key))
      .map(({ destination, name }) => ({ destination, name, message: "It is not on the board." })),
};

let planned: string[] = [];
const plugin: Plugin = {
  sources: { notes },
  targets: [noticeBoard],
  release_planned({ release }) {
    planned = release.changes.map(({ name }) => name);
    // @ts-expect-error If the declarations had decayed to `any`, this would compile.
    release.misspelt;
  },
};

const options = { home: "library-home", plugins: [plugin] };
const seen = ({ state }: Release) => ({ state, board: [...board] });
const steps = [
  seen(await plan("notes:hello", options)),
  seen(await push("notes:hello", options)),
  seen(await rollback(undefined, options)),
];
console.log(JSON.stringify({ steps, planned }));
