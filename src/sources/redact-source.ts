import { parseSourceUrl } from "./source-url.js";

// A URL inside an argument may be percent-encoded, so punctuation is matched in both spellings.
const PASSWORD = /(\/\/[^/:?&]*:)[^/]*@/g;
const ENCODED_PASSWORD = /(%2F%2F(?:(?!%2F|%3A)[^&])*%3A)(?:(?!%2F)[^&])*%40/gi;
const ARGUMENT = /(?:[?&:]|%3F|%26)([\w.-]+)(?:=|%3D)/gi;

// "signing_key" names a public key and "keytab_path" a file, so "key" alone is not enough.
export const SECRET_NAME =
  /passw|passphrase|secret|token|credential|(?:api|access|private)[_-]?key|(?:^|[_-])(?:pass|pwd|auth)$/i;

/** A source as logs and records may show it, with passwords and secret arguments masked. */
export function redactSource(source: string): string {
  if (parseSourceUrl(source) === undefined) return source;
  return source
    .replace(PASSWORD, "$1***@")
    .replace(ENCODED_PASSWORD, "$1***%40")
    .split(/(?=&)/)
    .map(maskSecretValue)
    .join("");
}

/** Masks from the first secret name on, since a value runs to the next "&". */
function maskSecretValue(part: string): string {
  const secret = [...part.matchAll(ARGUMENT)].find(([, name = ""]) => SECRET_NAME.test(name));
  return secret ? `${part.slice(0, secret.index + secret[0].length)}***` : part;
}
