import type { Home } from "../depot/home.js";
import type { Target } from "../release/target.js";
import type { ContainerSettings } from "./containers/settings.js";
import { containersTarget } from "./containers/target.js";
import { type GatewaySettings, gatewayTarget } from "./gateway/target.js";
import { type MappingSettings, mappingsTarget } from "./mappings/target.js";
import type { RepositorySettings } from "./repositories/settings.js";
import { RepositoriesTarget } from "./repositories/target.js";

export type TargetSettings = RepositorySettings & ContainerSettings & GatewaySettings & MappingSettings;

/** Commit runs left to right, and a rollback right to left. What links to content must follow it. */
export function builtInTargets(home: Home, settings: TargetSettings): Target[] {
  return [
    new RepositoriesTarget(home, settings),
    containersTarget(home, settings),
    gatewayTarget(home, settings),
    mappingsTarget(home, settings),
  ];
}
