import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { defineProgram } from "../../src/cli/main.js";

const PAGES = [
  "README.md",
  ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];
const read = (page: string) => readFileSync(page, "utf8");
const anchorsOf = (page: string) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link in the manual leads somewhere", () => {
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("every pubhouse command line in the manual is one that the program accepts", async () => {
  const refused: string[] = [];
  let lines = 0;
  for (const page of PAGES)
    for (const [, block] of read(page).matchAll(/```(?:sh|console)\n(.*?)```/gs))
      for (const [, line] of block
        .replaceAll("\\\n", " ")
        .matchAll(/^(?:\$ )?(?:\w+=\S+ )*pubhouse (.*)/gm)) {
        const words = [...line.matchAll(/'(.*?)'|"(.*?)"|\S+/g)];
        const end = words.findIndex(([bare]) => /^[#<>|&]/.test(bare));
        const argv = words
          .slice(0, end < 0 ? undefined : end)
          .map(([bare, single, double]) => single ?? double ?? bare);
        const program = defineProgram({} as never, true, () => async () => {});
        await program
          .parseAsync(argv, { from: "user" })
          .catch(({ message }) => refused.push(`${page}: ${line}: ${message}`));
        lines++;
      }
  expect([refused, lines > 40]).toEqual([[], true]);
});
