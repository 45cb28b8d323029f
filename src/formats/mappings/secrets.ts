// Aria encrypts `((sensitive:text))` in a script, and from then on shows `((secret:v1:…))`.

// One that is never closed is a secret up to the end. A secret may itself end in a bracket.
const PLAIN = /\(\(\s*sensitive:.*?(\)\)(?!\))|$)/gis;
const ENCRYPTED = /\(\(\s*secret:.*?(\)\)|$)/gis;

export function hasPlainSecret(script: string): boolean {
  return script.search(PLAIN) >= 0;
}

export function hasEncryptedSecret(script: string): boolean {
  return script.search(ENCRYPTED) >= 0;
}

/** Fit to be stored. */
export function withoutPlainSecrets(script: string): string {
  return script.replace(PLAIN, "((sensitive:***))");
}

/** Fit to be shown. */
export function maskSecrets(text: string): string {
  return withoutPlainSecrets(text).replace(ENCRYPTED, "((secret:***))");
}

/** Whether `stored` could be what Aria made of `written`. */
export function couldBeEncryptionOf(stored: string, written: string): boolean {
  const outline = (script: string): string => script.replace(PLAIN, "\0").replace(ENCRYPTED, "\0");
  return hasPlainSecret(written) && outline(stored) === outline(written);
}
