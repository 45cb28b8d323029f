import { PubhouseError, systemCode } from "./errors.js";

// SQLite reports a write that fails for want of room as an I/O error as often as it says "full".
const NO_ROOM = /^(ENOSPC|EDQUOT|EFBIG|SQLITE_FULL|SQLITE_IOERR_(WRITE|SHMSIZE))$/;

export function isDiskFull(error: unknown): boolean {
  return NO_ROOM.test(systemCode(error) ?? "") || (error instanceof Error && isDiskFull(error.cause));
}

export function diskFullError(path: string, cause: unknown): PubhouseError {
  const message = `The disk that holds ${path} is full. Make room, perhaps with \`pubhouse gc\`, and try again.`;
  return new PubhouseError("disk-full", message, { cause });
}
