import type { Mask } from "../../task/masking.js";
import type { Assignment } from "./assignment.js";
import { maskerOf } from "./masker.js";

/** Hides the hub's secrets, and calls each uploaded directory what its sender does. */
export function jobMask({
  secrets,
  request,
  workplace,
}: Pick<Assignment, "secrets" | "request" | "workplace">): Mask {
  const hideSecrets = maskerOf(secrets);
  const prefix = `${workplace}/upload-`;
  const rename = (rest: string): string =>
    rest.replace(/^\d+/, (at) => request.uploads[Number(at)]?.name ?? prefix + at);
  return (text) => {
    const [start = "", ...rest] = text.split(prefix);
    return hideSecrets(start + rest.map(rename).join(""));
  };
}
