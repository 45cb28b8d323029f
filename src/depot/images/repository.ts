import type { ImageRepository } from "../../clients/oci/repository.js";
import type { Home } from "../home.js";

/** A repository of the embedded registry. What is written is held against gc in the name of `holder`. */
export function depotImages(_home: Home, name: string, _holder: string | null): ImageRepository {
  throw new Error(`${name}: the embedded registry is not written yet.`);
}
