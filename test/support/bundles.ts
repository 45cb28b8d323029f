import { stringify } from "yaml";

export interface BundleSpec {
  package?: string;
  version: string;
  /** Versions of the same package. */
  replaces?: string;
  skips?: string[];
  skipRange?: string;
  channels?: string;
  defaultChannel?: string;
  annotations?: Record<string, string>;
  /** More fields of the CSV's spec. */
  spec?: object;
}

/** The files of an operator bundle named `<package>.v<version>`, by their paths in its image. */
export function bundleTree(bundle: BundleSpec): Record<string, string> {
  const { package: name = "etcd", version, replaces, skips, skipRange, channels = "stable" } = bundle;
  const crd = { name: `clusters.${name}.example.com`, kind: "Cluster", version: "v1" };
  const pod = { containers: [{ name, image: `registry.example.com/${name}:${version}` }] };
  return {
    "manifests/csv.yaml": stringify({
      apiVersion: "operators.coreos.com/v1alpha1",
      kind: "ClusterServiceVersion",
      metadata: { name: `${name}.v${version}`, annotations: { "olm.skipRange": skipRange } },
      spec: {
        displayName: name,
        version,
        replaces: replaces && `${name}.v${replaces}`,
        skips: skips?.map((skipped) => `${name}.v${skipped}`),
        installModes: [{ type: "AllNamespaces", supported: true }],
        customresourcedefinitions: { owned: [crd] },
        install: {
          strategy: "deployment",
          spec: { deployments: [{ name, spec: { template: { spec: pod } } }] },
        },
        ...bundle.spec,
      },
    }),
    "manifests/crd.yaml": stringify({
      apiVersion: "apiextensions.k8s.io/v1",
      kind: "CustomResourceDefinition",
      metadata: { name: crd.name },
      spec: { group: `${name}.example.com`, names: { kind: crd.kind }, versions: [{ name: crd.version }] },
    }),
    "metadata/annotations.yaml": stringify({
      annotations: {
        "operators.operatorframework.io.bundle.mediatype.v1": "registry+v1",
        "operators.operatorframework.io.bundle.package.v1": name,
        "operators.operatorframework.io.bundle.channels.v1": channels,
        "operators.operatorframework.io.bundle.channel.default.v1": bundle.defaultChannel,
        ...bundle.annotations,
      },
    }),
  };
}

export function asFiles(tree: Record<string, string>) {
  return new Map(Object.entries(tree).map(([path, text]) => [path, Buffer.from(text)]));
}
