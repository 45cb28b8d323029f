// All that is exported here must keep working in every later release, so it is little.
export { type CgwTargetSettings, pushStagedCgw } from "./operations/gateway-pushes.js";
export type { PushOptions, SigningOptions, TaskOptions } from "./operations/options.js";
export type { Plugin } from "./operations/plugins.js";
export { plan, push, rollback } from "./operations/releases.js";
export { type Release, ReleaseError } from "./release/report.js";
export type {
  Change,
  Mismatch,
  PlanningRun,
  Run,
  Target,
  TargetPlan,
  UndoResult,
  WritingRun,
} from "./release/target.js";
export type { PushItem } from "./sources/push-item.js";
export type { SourceArguments, SourceBackend, SourceContext } from "./sources/source.js";
export type { Collector, ItemRecord } from "./task/collector.js";
export { InputError, type Problem, PubhouseError } from "./task/errors.js";
export type { LogRecord } from "./task/logger.js";
