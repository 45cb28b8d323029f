import type { Change, Plugin, Target } from "../../src/index.js";

type Step = "plan" | "stage" | "commit" | "undo" | "verify";

/**
 * A second kind of destination, outside the depot: a map that takes the items of `<dest>/CGW/`, under
 * their names. `before` runs ahead of each step and of each write, so a test can make it fail or wait.
 */
export function memoryTarget(before: (step: Step, key?: string) => unknown = () => {}) {
  const values = new Map<string, string>();
  const target: Target = {
    name: "memory",
    accepts: (item) => item.type === "cgw",
    async plan(items) {
      await before("plan");
      const changes = items
        .filter(({ name }) => values.get(name) !== "listed")
        .map(({ name, dest }): Change => {
          const change = { destination: dest[0], key: name, kind: "entry", name };
          return { ...change, action: "add", before: values.get(name) ?? null, after: "listed" };
        });
      return { changes };
    },
    stage: async () => void (await before("stage")),
    async commit({ changes }, run) {
      for (const change of changes) {
        await run.journal([change]);
        await before("commit", change.key);
        values.set(change.key, "listed");
      }
    },
    async undo(changes) {
      await before("undo");
      return changes.map(({ key, before: old, after }) => {
        const current = values.get(key) ?? null;
        if (current !== after && current !== old) return { state: "left", note: "somebody changed it" };
        if (old === null) values.delete(key);
        else values.set(key, String(old));
        return { state: "undone" };
      });
    },
    async verify({ changes }) {
      await before("verify");
      const wrong = changes.filter(({ key }) => values.get(key) !== "listed");
      return wrong.map(({ destination, name }) => ({ destination, name, message: "is not listed" }));
    },
  };
  const plugin: Plugin = { targets: [target] };
  return { values, plugin };
}

/** Lets a test stop a task at one point, act meanwhile, and let it go on. */
export function gate() {
  let arrive = () => {};
  let open = () => {};
  const reached = new Promise<void>((resolve) => {
    arrive = resolve;
  });
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  const wait = () => {
    arrive();
    return opened;
  };
  return { reached, open, wait };
}
