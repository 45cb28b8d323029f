/** Loaded only when a command is for a hub. */
export function remote(): Promise<typeof import("./commands.js")> {
  return import("./commands.js");
}
