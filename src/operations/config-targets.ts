import * as z from "zod";
import type { AriaAddress } from "../clients/aria/address.js";
import type { GatewayAddress } from "../clients/gateway/address.js";
import type { RegistryAddress } from "../clients/oci/address.js";
import type { PulpAddress } from "../clients/pulp/address.js";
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
}

const text = z.string().min(1);

/** The keys of one target in `pubhouse.yaml`. A service may be named by its URL alone. */
export function destinationFields(absolute: (path: string) => string) {
  const path = text.transform(absolute).optional();
  const flag = yamlBoolean.optional();
  const service = <Shape extends z.ZodRawShape>(shape: Shape) =>
    z.preprocess((value) => (typeof value === "string" ? { url: value } : value), z.strictObject(shape));
  const registry = service({ url: text, quay: flag, authFile: path, ca: path, insecure: flag }).optional();
  return {
    pulp: service({
      url: webUrl,
      user: text.optional(),
      certificate: path,
      certificateKey: path,
      ca: path,
      insecure: flag,
    }).optional(),
    registry,
    gateway: service({ url: webUrl, user: text.optional(), ca: path }).optional(),
    aria: service({
      url: text,
      user: text.optional(),
      cspUrl: text.optional(),
      orgName: text.optional(),
      orgId: text.optional(),
      accountTags: list.optional(),
      ca: path,
      insecure: flag,
    }).optional(),
    images: z
      .strictObject({
        publicRegistries: list.optional(),
        cosignKey: path,
        attestationKey: path,
        generateSbom: flag,
        mergeArchitectures: flag,
        policy: z
          .strictObject({ allow: list.optional(), deprecated: list.optional(), stage: registry })
          .optional(),
        pyxis: service({
          url: webUrl,
          certificate: path,
          certificateKey: path,
          ca: path,
          checkRepositories: flag,
        }).optional(),
        radas: z.strictObject({ configFile: text.transform(absolute), keys: list.optional() }).optional(),
        operators: z
          .strictObject({
            repository: text,
            versions: list.optional(),
            baseImage: text.optional(),
            namespace: text.optional(),
          })
          .optional(),
        iib: z
          .strictObject({
            url: webUrl,
            fromIndex: text,
            organization: text.optional(),
            overwriteFromIndex: flag,
            deprecationListUrl: webUrl.optional(),
            checkRelatedImages: flag,
            principal: text.optional(),
            keytab: path,
            ca: path,
            timeout: duration.optional(),
            pollInterval: duration.optional(),
          })
          .optional(),
      })
      .optional(),
  };
}
