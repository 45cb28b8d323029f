// From top to bottom. A layer imports only the layers below it.
const LAYERS = [
  ["cli/"],
  ["pulp\\.ts$", "containers\\.ts$", "testing/"],
  ["server/"],
  ["web/"],
  ["index\\.ts$"],
  ["operations/"],
  ["release/", "targets/"],
  ["sources/"],
  ["depot/"],
  ["clients/"],
  ["formats/"],
  ["task/"],
];

const within = (paths) => `^src/(${paths.join("|")})`;

const rules = [
  ...LAYERS.slice(1).map((layer, above) => ({
    name: `${/\w+/.exec(layer[0])[0]}-imports-point-down`,
    from: { path: within(layer) },
    to: { path: within(LAYERS.slice(0, above + 1).flat()) },
  })),
  {
    name: "every-file-has-a-layer",
    comment: "A new folder would escape the rules above. Add it to LAYERS.",
    from: {},
    to: { path: "^src/", pathNot: within(LAYERS.flat()) },
  },
  {
    name: "release-imports-no-target",
    from: { path: "^src/release/" },
    to: { path: "^src/targets/" },
  },
  {
    name: "targets-see-only-the-interface",
    from: { path: "^src/targets/" },
    to: { path: "^src/release/", pathNot: "^src/release/(target|item-record)\\.ts$" },
  },
  {
    name: "targets-stand-alone",
    comment: "A target learns of another's results through the plan.",
    from: { path: "^src/targets/([^/]+)/" },
    to: { path: "^src/targets/", pathNot: "^src/targets/$1/" },
  },
  {
    name: "formats-do-no-io",
    comment: "Lists what is allowed, so that no I/O module can be forgotten.",
    from: { path: "^src/formats/" },
    to: { dependencyTypes: ["core"], pathNot: "^(node:)?(buffer|crypto|util|zlib)$" },
  },
  {
    name: "no-run-time-cycles",
    from: { path: "^src/" },
    to: { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } },
  },
  {
    name: "only-declared-dependencies",
    comment: "Users get only what package.json lists under dependencies.",
    from: { path: "^src/" },
    to: { path: "node_modules/", dependencyTypesNot: ["npm"] },
  },
  {
    name: "imports-resolve",
    from: { path: "^src/" },
    to: { couldNotResolve: true },
  },
];

module.exports = {
  forbidden: rules.map((rule) => ({ severity: "error", ...rule })),
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: {
      exportsFields: ["exports"],
      conditionNames: ["import", "require", "node", "default"],
    },
  },
};
