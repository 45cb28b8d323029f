import * as z from "zod";
import type { AriaAddress } from "../clients/aria/address.js";
import type { GatewayAddress } from "../clients/gateway/address.js";
import type { RegistryAddress } from "../clients/oci/address.js";
import type { PulpAddress } from "../clients/pulp/address.js";
import type { UdCacheAddress } from "../clients/ud-cache/client.js";
import { HOSTED_DROP_INS } from "../formats/hub/drop-ins.js";
import { yamlBoolean } from "../formats/yaml/validate.js";
import type { ImageSettings } from "../targets/containers/settings.js";
import { duration, list, webUrl } from "./config-values.js";

/** Where a release goes. What is left out is the home's own. */
export interface Destinations {
  readonly pulp?: PulpAddress;
  readonly registry?: RegistryAddress;
  readonly gateway?: GatewayAddress;
  readonly aria?: AriaAddress;
  readonly images?: ImageSettings;
  /** On a hub, a second account must approve each release before its commit. */
  readonly approval?: boolean;
  /** The directories on a hub below which callers may name staging directories. */
  readonly stagingRoots?: readonly string[];
  /** The registries, each `HOST[/PATH]`, from which a hub's callers may take images. */
  readonly sourceRegistries?: readonly string[];
  /** The variables that a hub gives this target's jobs. Each has one of the two places. */
  readonly secrets?: Readonly<Record<string, { readonly env?: string; readonly file?: string }>>;
  /** The cache that hosted pubtools-pulp commands flush. */
  readonly udCache?: UdCacheAddress;
  /** The flags that a hub adds, by the name of the drop-in command. */
  readonly arguments?: Readonly<Record<string, readonly string[]>>;
}

const text = z.string().min(1);
const variable = z.string().regex(/^[A-Za-z_]\w*$/, "must be the name of an environment variable.");

/** The keys of one target in `pubhouse.yaml`. A service may be named by its URL alone. */
export function destinationFields(absolute: (path: string) => string) {
  const path = text.transform(absolute).optional();
  const flag = yamlBoolean.optional();
  const service = <Shape extends z.ZodRawShape>(shape: Shape) =>
    z
      .preprocess((value) => (typeof value === "string" ? { url: value } : value), z.strictObject(shape))
      .meta({ written: "urlOrMapping" });
  const ca = path.describe("A bundle of certificate authorities to trust.");
  const insecure = flag.describe("Does not check the server's certificate.");
  const user = text.optional().describe("The user to log in as.");
  const certificate = path.describe("A client certificate.");
  const certificateKey = path.describe("The client certificate's key.");
  const registry = service({
    url: text.describe("HOST[/PATH]."),
    quay: flag.describe("The registry is a Quay."),
    authFile: path.describe("A file of registry credentials."),
    ca,
    insecure,
  }).optional();
  return {
    pulp: service({
      url: webUrl,
      user,
      certificate,
      certificateKey,
      ca,
      insecure,
    })
      .optional()
      .describe("A Pulp server for packages and files."),
    registry: registry.describe("A registry for container images."),
    gateway: service({ url: webUrl, user, ca }).optional().describe("A content gateway for download pages."),
    approval: flag.describe("On a hub, a second account must approve each release before its commit."),
    stagingRoots: list
      .transform((roots) => roots.map(absolute))
      .optional()
      .describe("On a hub, the directories below which callers may name staging directories."),
    sourceRegistries: list
      .optional()
      .describe("On a hub, the registries from which callers may take images, each as HOST[/PATH]."),
    secrets: z
      .record(
        variable,
        z
          .strictObject({
            env: variable
              .refine((name) => name !== "PUBHOUSE_ADMIN_PASSWORD", "cannot be the admin's password.")
              .optional()
              .describe("The worker's variable that holds the value."),
            file: path.describe("The file that holds the value. A final line end is dropped."),
          })
          .refine(
            ({ env, file }) => (env === undefined) !== (file === undefined),
            "needs either env or file.",
          ),
      )
      .optional()
      .describe("On a hub, the variables that this target's jobs get, such as PULP_PASSWORD."),
    arguments: z
      .record(
        z.string().refine((name) => HOSTED_DROP_INS.has(name), "must name a drop-in command."),
        z.array(text),
      )
      .optional()
      .describe("On a hub, the flags that are added to each of these drop-in commands, such as --quay-org."),
    udCache: service({ url: webUrl, user, certificate, certificateKey })
      .optional()
      .describe("On a hub, the Unified Downloads cache that the pubtools-pulp commands flush."),
    aria: service({
      url: text,
      user,
      cspUrl: text.optional().describe("Where to log in, if not at `url`."),
      orgName: text.optional().describe("The organization's name."),
      orgId: text.optional().describe("The organization's id."),
      accountTags: list.optional().describe("Takes only the cloud accounts with these tags."),
      ca,
      insecure,
    })
      .optional()
      .describe("An Aria Automation for image mappings."),
    images: z
      .strictObject({
        publicRegistries: list
          .optional()
          .describe("Where consumers pull from. Signatures claim these names."),
        cosignKey: path.describe("The key for signatures in cosign's format."),
        attestationKey: path.describe("The key for attestations."),
        generateSbom: flag.describe("Makes an SBOM for each image that is given none."),
        mergeArchitectures: flag.describe("Keeps the platforms that a tag has and the source lacks."),
        policy: z
          .strictObject({ allow: list.optional(), deprecated: list.optional(), stage: registry })
          .optional()
          .describe("Which repositories may be pushed to."),
        pyxis: service({
          url: webUrl,
          certificate,
          certificateKey,
          ca,
          checkRepositories: flag,
        })
          .optional()
          .describe("A Pyxis server."),
        radas: z
          .strictObject({ configFile: text.transform(absolute), keys: list.optional() })
          .optional()
          .describe("A RADAS signing service."),
        operators: z
          .strictObject({
            repository: text,
            versions: list.optional(),
            baseImage: text.optional(),
            namespace: text.optional(),
          })
          .optional()
          .describe("The index that operator bundles go into."),
        iib: z
          .strictObject({
            url: webUrl,
            fromIndex: text.describe("The repository that IIB builds from."),
            organization: text.optional().describe("Sent to Pyxis when it is asked for versions."),
            overwriteFromIndex: flag.describe("Moves fromIndex's tag to each new index."),
            deprecationListUrl: webUrl.optional().describe("Where the lists of deprecated bundles are."),
            checkRelatedImages: flag.describe("Has IIB check that each related image can be pulled."),
            principal: text.optional().describe("The Kerberos login."),
            keytab: path.describe("The principal's keytab."),
            ca,
            timeout: duration.optional().describe("How long a build may take. Default: 2h."),
            pollInterval: duration
              .optional()
              .describe("The longest pause between looks at a build. Default: 30s."),
          })
          .optional()
          .describe("An IIB server that builds the indexes."),
      })
      .optional()
      .describe("Settings for container images."),
  };
}
