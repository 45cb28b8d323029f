// `pubhouse/containers`. All that is exported here must keep working in every later release.
export type { ImageData } from "./operations/quay/pub/backup.js";
export { BadPushItem, InvalidRepository, InvalidTargetSettings } from "./operations/quay/pub/errors.js";
export {
  iibAddBundles,
  iibAddDeprecations,
  iibBuildFromScratch,
  iibRemoveOperators,
} from "./operations/quay/pub/iib.js";
export type { PubItem } from "./operations/quay/pub/items.js";
export { PushDocker, pushDocker } from "./operations/quay/pub/push-docker.js";
export type { PubTargetSettings } from "./operations/quay/pub/settings.js";
export { tagDocker } from "./operations/quay/pub/tag-docker.js";
export type { Hub } from "./operations/quay/pub/target.js";
