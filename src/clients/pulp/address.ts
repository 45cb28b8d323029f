/** A Pulp 2 server as a command names it. It holds no secret, so a release can keep it. */
export type PulpAddress = {
  readonly url: string;
  /** The password is `PULP_PASSWORD`. Default: `admin`, if that is set. */
  readonly user?: string;
  /** The paths of PEM files. The certificate's may hold its key too. */
  readonly certificate?: string;
  readonly certificateKey?: string;
  readonly ca?: string;
  readonly insecure?: boolean;
};
