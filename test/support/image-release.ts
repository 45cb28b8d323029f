import { generateKeyPairSync } from "node:crypto";
import { snapshot } from "./consumer.js";
import { writeTree } from "./files.js";
import { buildImage, buildIndex, buildReferrer, seed } from "./images.js";
import { generateKey } from "./keys.js";
import { Pubhouse } from "./pubhouse.js";
import { type RegistryOptions, startRegistry } from "./registry.js";
import { packages } from "./staging.js";

/** A staging directory with these entries in one list of images. */
export function stagedImages(entries: object[], more: Parameters<typeof writeTree>[0] = {}) {
  return writeTree({ "any/IMAGES/images.yaml": JSON.stringify(entries, null, 1), ...more });
}

/**
 * One signed release that is published, and a second with a package, a moved tag, new tags and a referrer.
 * `look` gives all that consumers can see.
 */
export async function twoImageStates(options: RegistryOptions = {}) {
  const [pubhouse, build, registry] = [new Pubhouse(), await startRegistry(), await startRegistry(options)];
  const cosign = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({
    type: "pkcs8",
    format: "pem",
  });
  const config = {
    signKey: "key.asc",
    targets: { prod: { registry: registry.host, images: { cosignKey: "cosign.key" } } },
  };
  writeTree(
    {
      "pubhouse.yaml": JSON.stringify(config),
      "key.asc": (await generateKey()).privateKey,
      "cosign.key": cosign,
    },
    pubhouse.cwd,
  );
  const [old, fresh] = [
    buildImage({ files: { version: "1" } }),
    buildIndex([buildImage({ files: { version: "2" } })]),
  ];
  seed(build, "app", undefined, buildReferrer(fresh));
  const first = stagedImages(
    [{ source: seed(build, "app", "1", old), repository: "acme/app", tags: ["1", "latest"] }],
    packages("os", "anvil"),
  );
  const source = stagedImages(
    [{ source: seed(build, "app", "2", fresh), repository: "acme/app", tags: ["2", "latest"] }],
    packages("os", "rope"),
  );
  const server = await pubhouse.serve();

  const claimsOn = async (digest: string) => {
    const claims: string[] = [];
    for (let number = 1; ; number++) {
      const response = await fetch(
        `${server}/signatures/acme/app@${digest.replace(":", "=")}/signature-${number}`,
      );
      const text = await response.text();
      if (!response.ok) return claims.sort();
      claims.push(/acme\/app:([\w.]+)/.exec(text)?.[1] ?? "unreadable");
    }
  };
  const look = async () => ({
    packages: (await snapshot(server, "os")).os,
    // Each cosign signature has bytes of its own.
    tags: Object.fromEntries(
      Object.entries(registry.tags("acme/app")).map(([tag, digest]) => [
        tag,
        tag.endsWith(".sig")
          ? registry
              .manifest("acme/app", tag)
              ?.layers.map((layer) => layer.digest)
              .sort()
          : digest,
      ]),
    ),
    signatures: { old: await claimsOn(old.digest), fresh: await claimsOn(fresh.digest) },
  });
  await pubhouse.push(first, "--target", "prod");
  const push = ["push", source, "--allow-unsigned", "--target", "prod"];
  return { pubhouse, build, registry, source, push, look, old, fresh, before: await look() };
}
