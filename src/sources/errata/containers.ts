import { InputError } from "../../task/errors.js";
import { withoutUnset } from "../../task/without-unset.js";
import type { ImageItem, PushItem } from "../push-item.js";
import type { Answers } from "./answers.js";
import type { Lookup } from "./lookup.js";

/** The images of an advisory and their operator manifests. Koji knows what they are, and the advisory where they go. */
export async function containerItems(answers: Answers, lookup: Lookup): Promise<PushItem[]> {
  if (answers.containers.size === 0) return [];
  const items = await lookup.koji({ containerBuilds: [...answers.containers.keys()] });
  return items.map((item) => (item.type === "image" ? directed(item, answers, lookup) : item));
}

function directed(
  image: ImageItem,
  { metadata, containers, productName }: Answers,
  lookup: Lookup,
): ImageItem {
  const target = containers.get(image.build ?? "");
  const repositories = [...((lookup.usesLegacyRepos ? target?.repos : target?.external_repos) ?? [])];
  const dest = new Set(repositories.flatMap(([name, { tags }]) => tags.map((tag) => `${name}:${tag}`)));
  const keys = new Set(
    repositories.flatMap(([, { container_full_sig_key: key }]) => (key ? [key.toLowerCase()] : [])),
  );
  const refuse = (fault: string): InputError =>
    new InputError({
      message: `Advisory ${metadata.id} gives the container build ${image.build} ${fault}.`,
      cure: "Correct it in the Errata Tool.",
    });
  if (dest.size === 0) throw refuse("no repository and tag");
  if (keys.size > 1) throw refuse(`several signing keys (${[...keys].sort().join(", ")})`);
  return withoutUnset({
    ...image,
    dest: [...dest].sort(),
    signingKeys: keys.size > 0 ? [...keys] : undefined,
    productName,
  });
}

/** The Errata Tool lists images by build and archive. An erratum lists them by repository and architecture. */
export function containerList({ metadata, containers }: Answers): Record<string, unknown>[] {
  return metadata.container_list.map((builds) =>
    Object.fromEntries(
      [...builds].flatMap(([nvr, { digest, images }]) => {
        // An archive is named like docker-image-sha256:06d1….s390x.tar.gz.
        const byArch = Object.fromEntries(
          [...images].map(([archive, image]) => [archive.split(".").at(-3) ?? archive, image]),
        );
        return [...(containers.get(nvr)?.external_repos.keys() ?? [])].map((name) => [
          name,
          { digest, images: byArch },
        ]);
      }),
    ),
  );
}
