/** The ways that YAML and XML files spell a flag. Anything else is undefined. */
export function parseBoolean(text: string): boolean | undefined {
  if (/^\s*(true|yes|on|1)\s*$/i.test(text)) return true;
  if (/^\s*(false|no|off|0)\s*$/i.test(text)) return false;
  return undefined;
}
