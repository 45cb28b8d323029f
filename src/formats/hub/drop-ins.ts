/** What a hub lets its callers do with one drop-in command. The hub gives every other flag. */
export interface HostedDropIn {
  readonly flags: readonly string[];
  /** The one of them whose values are sources, or for `push-cgw-metadata` a file. */
  readonly sources?: string;
  /** Those whose values are images to write or remove, and those that name one to read. */
  readonly writes?: readonly string[];
  readonly reads?: readonly string[];
  /** True where it changes things only through a release, which an approval or an embargo can hold back. */
  readonly isRelease?: true;
}

const PULP = ["debug", "pulp-throttle"];
const PUBLISH = [...PULP, "clean", "force"];
const MAINTENANCE = [...PULP, "owner", "repo-url-regex", "repo-ids"];
const QUAY_REPOSITORIES = { flags: ["repositories", "pyxis-request-threads"] };

export const HOSTED_DROP_INS: ReadonlyMap<string, HostedDropIn> = new Map(
  Object.entries<HostedDropIn>({
    "pubtools-pulp-clear-repo": { flags: [...PULP, "skip", "content-type", "repo"], isRelease: true },
    "pubtools-pulp-copy-repo": { flags: [...PULP, "skip", "content-type", "repopairs"], isRelease: true },
    "pubtools-pulp-delete": {
      flags: [...PUBLISH, "skip", "repo", "advisory", "file", "signing-key", "allow-unsigned"],
      isRelease: true,
    },
    "pubtools-pulp-fix-cves": { flags: [...PUBLISH, "advisory", "cves"], isRelease: true },
    "pubtools-pulp-garbage-collect": { flags: [...PULP, "gc-threshold", "arc-threshold"] },
    "pubtools-pulp-maintenance-off": { flags: MAINTENANCE },
    "pubtools-pulp-maintenance-on": { flags: [...MAINTENANCE, "message"] },
    "pubtools-pulp-publish": { flags: [...PUBLISH, "repo-ids", "published-before", "repo-url-regex"] },
    "pubtools-pulp-push": {
      flags: [...PUBLISH, "skip", "source", "pre-push", "allow-unsigned"],
      sources: "source",
      isRelease: true,
    },
    "pubtools-quay-clear-repo": QUAY_REPOSITORIES,
    "pubtools-quay-merge-manifest-list": {
      flags: ["source-ref", "dest-ref"],
      reads: ["source-ref"],
      writes: ["dest-ref"],
    },
    "pubtools-quay-remove-repo": QUAY_REPOSITORIES,
    "pubtools-quay-tag-image": {
      flags: ["source-ref", "dest-ref", "all-arch"],
      reads: ["source-ref"],
      writes: ["dest-ref"],
    },
    "pubtools-quay-untag": { flags: ["reference", "remove-last"], writes: ["reference"] },
    "push-cgw-metadata": { flags: ["CGW_filepath"], sources: "CGW_filepath", isRelease: true },
    "push-staged-cgw": { flags: ["allow-unsigned", "source"], sources: "source", isRelease: true },
  }),
);

/** A job's `args` have one spelling, `--name` or `--name=value`, so that they can be judged without their command. */
export function splitArgument(argument: string): [name: string, value: string | undefined] | undefined {
  const [, name, value] = /^--([\w-]+)(?:=(.*))?$/s.exec(argument) ?? [];
  return name === undefined ? undefined : [name, value];
}
