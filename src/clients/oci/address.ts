/** A registry as a command names it. It holds no secret, so a release can keep it. */
export type RegistryAddress = {
  /** `host[:port]`, and perhaps a path that every repository lies under. It has no scheme. */
  readonly url: string;
  /** Quay has one level of names under the path, and its own API for deleting, with `QUAY_API_TOKEN`. */
  readonly quay?: boolean;
  /** The path of an auth.json, in place of the usual ones. */
  readonly authFile?: string;
  /** The path of the authorities that its certificate must come from. */
  readonly ca?: string;
  /** Takes any certificate, and plain HTTP. */
  readonly insecure?: boolean;
};
