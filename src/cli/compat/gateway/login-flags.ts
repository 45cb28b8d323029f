import type { CgwTargetSettings } from "../../../operations/gateway-pushes.js";

export const HOST = {
  aliases: ["-host", "--host"],
  help: "the gateway's URL, such as https://example.com/content-gateway/rest/admin",
} as const;
export const USER = { aliases: ["-u"], help: "the user there" } as const;
export const PASSWORD = { aliases: ["-p", "-P"], env: "CGW_PASSWORD", help: "the user's password" } as const;

export function settingsOf(
  flags: Readonly<Record<"CGW_hostname" | "CGW_username" | "CGW_password", string | undefined>>,
): CgwTargetSettings {
  return {
    target_address: flags.CGW_hostname,
    target_user: flags.CGW_username,
    target_password: flags.CGW_password,
  };
}
