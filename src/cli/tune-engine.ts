import { getHeapStatistics, setFlagsFromString } from "node:v8";

const LARGE_HEAP_BYTES = 100 * 2 ** 20;
const LOOK_EVERY_MS = 250;
// Once a flag has changed, V8 rejects the compiled code of Node's own modules. By now they are loaded.
const SETTLED_AFTER_MS = 60;

/** Sets V8 up for commands that handle many items once, and then end. */
export function tuneEngine(): void {
  setTimeout(() => {
    // A large plan would be copied again and again while the young generation doubles its way up.
    setFlagsFromString("--semi-space-growth-factor=16");
    // Node 20 has no middle tier, and would spend a sixth of a push on optimizing code that is nearly done.
    // A budget higher than this slows a sync.
    if (process.versions.node.startsWith("20.")) setFlagsFromString("--interrupt-budget=250000");
  }, SETTLED_AFTER_MS).unref();

  // Left alone, the heap grows to four times what is in use. Holding a small one back costs a fifth more CPU.
  const watch = setInterval(() => {
    if (getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES) return;
    setFlagsFromString("--heap-growing-percent=20");
    clearInterval(watch);
  }, LOOK_EVERY_MS).unref();
}
