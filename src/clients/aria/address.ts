/** Where Aria Automation is. It is stored with a release, so tokens and passwords come from the environment. */
export type AriaAddress = {
  readonly url: string;
  /** `name` or `name@domain`, whose password is `VRA_PASSWORD`. A token is preferred to it. */
  readonly user?: string;
  /** Where logins go, if not to `url`. */
  readonly cspUrl?: string;
  /** Only this organization's cloud accounts are used. */
  readonly orgName?: string;
  readonly orgId?: string;
  /** Only the cloud accounts with any of these tags are used, whatever `content.yaml` says. */
  readonly accountTags?: readonly string[];
  readonly ca?: string;
  readonly insecure?: boolean;
};
