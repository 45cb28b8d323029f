import type { Command } from "commander";
import type { PushOptions } from "../operations/options.js";
import { PubhouseError } from "../task/errors.js";
import { list, pathValue } from "./flag-values.js";

export interface ImageFlags {
  readonly registry?: string;
  readonly quay?: boolean;
  readonly authfile?: string;
  readonly registryCa?: string;
  readonly registryInsecure?: boolean;
  readonly publicRegistry?: string[];
  readonly cosignKey?: string;
  readonly generateSbom?: boolean;
  readonly mergeArchitectures?: boolean;
}

export function withImageFlags(command: Command): Command {
  return command
    .option("--registry <host[/path]>", "push images to this registry, not to the home's own", pathValue)
    .option("--quay", "that registry is Quay, and its path an organisation")
    .option("--authfile <file>", "its credentials, in place of the usual auth.json", pathValue)
    .option("--registry-ca <file>", "the authorities that its certificate must come from", pathValue)
    .option("--registry-insecure", "take any certificate from it, or plain HTTP")
    .option("--public-registry <hosts>", "where consumers pull from, which signatures claim (list)", list)
    .option("--cosign-key <file>", "sign images, and attest their SBOMs, in cosign's format", pathValue)
    .option("--generate-sbom", "make an SBOM for each image that is given none")
    .option("--merge-architectures", "keep the architectures that a tag has and its new image lacks");
}

export function imageOptionsOf(flags: ImageFlags): Pick<PushOptions, "registry" | "images"> {
  const { registry: url, quay, authfile: authFile, registryCa: ca, registryInsecure: insecure } = flags;
  const { publicRegistry: publicRegistries, cosignKey, generateSbom, mergeArchitectures } = flags;
  if (url === undefined && (quay ?? authFile ?? ca ?? insecure)) {
    throw new PubhouseError(
      "usage",
      "Name the registry with --registry. For the credentials of a source alone, set REGISTRY_AUTH_FILE.",
    );
  }
  return {
    registry: url === undefined ? undefined : { url, quay, authFile, ca, insecure },
    images: { publicRegistries, cosignKey, generateSbom, mergeArchitectures },
  };
}
