import { getHeapStatistics, setFlagsFromString } from "node:v8";

const LARGE_HEAP_BYTES = 100 * 2 ** 20;
const LOOK_EVERY_MS = 250;

export function tuneHeap(): void {
  // A large plan would be copied again and again while the young generation doubles its way up.
  setFlagsFromString("--semi-space-growth-factor=16");
  // Left alone, the heap grows to four times what is in use. Holding a small one back costs a fifth more CPU.
  const watch = setInterval(() => {
    if (getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES) return;
    setFlagsFromString("--heap-growing-percent=20");
    clearInterval(watch);
  }, LOOK_EVERY_MS).unref();
}
