import type { ImageItem } from "../../sources/push-item.js";
import { type Problem, problemsOf } from "../../task/errors.js";

/** Gathers bad input, so that one plan lists all of it. */
export class Problems {
  readonly all: Problem[] = [];

  /** Puts the problem at the place where the item is described. */
  add(item: ImageItem | undefined, { file, line, message, cure }: Problem): void {
    if (item?.src === undefined || line !== undefined)
      this.all.push({ file: file ?? item?.name, line, message, cure });
    else
      this.all.push({
        file: item.src,
        line: item.line,
        message: file && file !== item.src ? `${file}: ${message}` : message,
        cure,
      });
  }

  /** Undefined if the work found its input bad. */
  async during<T>(item: ImageItem | undefined, work: () => Promise<T> | T): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      for (const problem of problemsOf(error)) this.add(item, problem);
      return undefined;
    }
  }
}
