import { InputError } from "../task/errors.js";
import type { PushItem } from "./push-item.js";
import type { SourceBackend } from "./source.js";

/** `registry:?image=host/name:tag&dest=name:tag`. The images are looked at only when they are planned. */
export const imageRegistry: SourceBackend = {
  argumentNames: ["image", "dest", "dest_signing_key", "product_name"],
  async *items(args): AsyncGenerator<PushItem> {
    const { parseReference } = await import("../formats/oci/reference.js");
    const images = args.list("image").map((image) => image.replace(/^(docker|https?):\/\//, ""));
    if (images.length === 0) {
      throw new InputError({
        message: "Names no image.",
        cure: "Write it like registry:?image=build.example.com/app:1.0&dest=acme/app:1.0.",
      });
    }
    const signingKeys = args.list("dest_signing_key").map((key) => key.toLowerCase());
    for (const name of images) {
      const { host: registry, repository, tag, digest } = parseReference(name);
      yield {
        type: "image",
        name,
        source: `docker://${name}`,
        dest: args
          .list("dest")
          .map((dest) => (dest.includes(":") || tag === undefined ? dest : `${dest}:${tag}`)),
        signingKeys: signingKeys.length > 0 ? signingKeys : undefined,
        productName: args.text("product_name"),
        sourceTags: tag === undefined ? [] : [tag],
        pullInfo: {
          tagSpecs: tag === undefined ? [] : [{ registry, repository, tag, mediaTypes: [] }],
          digestSpecs: digest === undefined ? [] : [{ registry, repository, digest }],
        },
      };
    }
  },
};
