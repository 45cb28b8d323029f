import * as z from "zod";

// Documents are published as written, and one that libmodulemd refuses takes modules away from every
// client. So these schemas check all that it checks, including the parts that we have no use for.

const expecting = (expected: string) => ({ params: { expected } });
const matching = (pattern: RegExp, expected: string) =>
  z.string().refine((text) => pattern.test(text), expecting(expected));

const word = z.string().min(1);
/** libmodulemd has no null: it reads an empty scalar as empty text. */
const text = z
  .string()
  .nullable()
  .transform((value) => value ?? "");
const mapOf = <T>(value: z.ZodType<T>) => z.record(z.string(), value);
/** libmodulemd takes a lone scalar for a list of one. */
const oneOrMore = (item: z.ZodType<string>) =>
  z.preprocess((value) => (typeof value === "string" ? [value] : value), z.array(item));
const texts = oneOrMore(text)
  .nullable()
  .transform((items) => items ?? []);
const flag = z.enum(["true", "false"]);
const uint64 = z
  .string()
  .refine(
    (digits) => /^\d{1,20}$/.test(digits) && BigInt(digits) < 2n ** 64n,
    expecting("a whole number below 2^64"),
  );
const day = matching(/^\d{4}-\d\d?-\d\d?$/, "a date like 2024-05-31");
const minute = matching(/^\d{4}-\d\d-\d\dT\d\d:\d\dZ$/, "a time like 2024-05-31T10:00Z");
const nevra = matching(
  /^.+-\d+:[^-]+-[^-]+\.[^-.]+$/,
  "name-epoch:version-release.arch, with the epoch written out",
);
const rpms = z.object({ rpms: texts.optional() });

const component = z.object({
  rationale: text.optional(),
  repository: text.optional(),
  ref: text.optional(),
  buildorder: matching(/^[+-]?\d{1,18}$/, "a whole number").optional(),
  buildafter: oneOrMore(text).optional(),
  buildonly: flag.optional(),
});

const rpmComponent = component.extend({
  name: text.optional(),
  cache: text.optional(),
  buildroot: flag.optional(),
  "srpm-buildroot": flag.optional(),
  arches: oneOrMore(text).optional(),
  multilib: texts.optional(),
});

const rpmMapEntry = z
  .object({ name: word, epoch: uint64, version: word, release: word, arch: word, nevra })
  .refine((rpm) => rpm.nevra === `${rpm.name}-${rpm.epoch}:${rpm.version}-${rpm.release}.${rpm.arch}`, {
    path: ["nevra"],
    ...expecting("agree with the name, epoch, version, release and arch beside it"),
  });

const artifacts = z.object({
  rpms: oneOrMore(nevra),
  "rpm-map": mapOf(mapOf(rpmMapEntry)).optional(),
});

const stream = z.object({
  name: word,
  stream: word,
  version: uint64.optional(),
  context: text.optional(),
  arch: text.optional(),
  summary: text,
  description: text,
  license: z.object({
    module: texts.refine((names) => names.length > 0, expecting("a list of the module's licences")),
    content: texts.optional(),
  }),
  servicelevels: mapOf(z.object({ eol: day.optional() })).optional(),
  references: z.object({ community: text, documentation: text, tracker: text }).partial().optional(),
  profiles: mapOf(rpms.extend({ description: text.optional() })).optional(),
  api: rpms.optional(),
  filter: rpms.optional(),
  buildopts: z
    .object({ rpms: z.object({ macros: text, whitelist: texts }).partial(), arches: oneOrMore(text) })
    .partial()
    .optional(),
  components: z
    .object({ rpms: mapOf(rpmComponent), modules: mapOf(component) })
    .partial()
    .optional(),
  artifacts: artifacts.partial().optional(),
  xmd: z
    .unknown()
    .refine((value) => !Array.isArray(value), expecting("a mapping"))
    .optional(),
});

function checkComponents({ components, buildopts }: z.output<typeof stream>, context: z.RefinementCtx): void {
  const all = components?.rpms ?? {};
  const ordered = Object.values(all).some(({ buildorder }) => Number(buildorder ?? 0) !== 0);
  const allowed = buildopts?.arches ?? [];
  for (const [name, { buildafter = [], arches = [] }] of Object.entries(all)) {
    const fail = (key: string, message: string): void =>
      context.addIssue({ code: "custom", path: ["components", "rpms", name, key], message });
    if (ordered && buildafter.length > 0)
      fail("buildafter", 'cannot be mixed with "buildorder". Use only one.');
    for (const other of buildafter.filter((other) => !Object.hasOwn(all, other))) {
      fail("buildafter", `names "${other}", which is no component. Add it, or remove the name.`);
    }
    for (const arch of arches.filter((arch) => allowed.length > 0 && !allowed.includes(arch))) {
      fail("arches", `names "${arch}", which "buildopts.arches" does not. Add it there, or remove it here.`);
    }
  }
}

const streamV1 = stream.extend({
  eol: day.optional(),
  artifacts: artifacts.optional(),
  dependencies: z
    .object({ buildrequires: mapOf(text), requires: mapOf(text) })
    .partial()
    .optional(),
});

const requiredStreams = mapOf(
  texts.refine(
    (names) => new Set(names.map((name) => name.startsWith("-"))).size < 2,
    'mixes wanted streams with unwanted ones. Start all of them with "-", or none.',
  ),
);

const streamV2 = stream
  .extend({
    static_context: flag.optional(),
    demodularized: rpms.optional(),
    dependencies: z
      .array(z.object({ buildrequires: requiredStreams, requires: requiredStreams }).partial())
      .optional(),
  })
  .superRefine(checkComponents)
  .refine((data) => data.static_context !== "true" || /^\w{1,13}$/.test(data.context ?? "unset"), {
    path: ["context"],
    ...expecting("up to 13 letters, digits and underscores, as a static context must be"),
  });

export const modulemd = z.discriminatedUnion(
  "version",
  [
    z.object({ version: z.literal("1"), data: streamV1 }),
    z.object({ version: z.literal("2"), data: streamV2 }),
  ],
  'must be 1 or 2. It is the version of the format; the module\'s own goes under "data".',
);

const versionOne = <T>(data: z.ZodType<T>) => z.object({ version: z.literal("1"), data });
const choices = z.object({ stream: text.optional(), profiles: mapOf(texts).optional() });

export const defaults = versionOne(
  choices.extend({ module: word, modified: uint64.optional(), intents: mapOf(choices).optional() }),
);

export const obsoletes = versionOne(
  z
    .object({
      module: word,
      stream: word,
      context: text.optional(),
      modified: minute,
      message: word,
      reset: flag.optional(),
      eol_date: minute.optional(),
      obsoleted_by: z.object({ module: word, stream: word }).optional(),
    })
    .refine((data) => data.reset !== "true" || !(data.eol_date || data.obsoleted_by), {
      path: ["reset"],
      error: 'cannot be true beside "eol_date" or "obsoleted_by". Remove one or the other.',
    }),
);

export const translations = versionOne(
  z.object({
    module: word,
    stream: word,
    modified: uint64.refine((digits) => /[1-9]/.test(digits), expecting("a time like 202405311000")),
    translations: mapOf(
      z.object({ summary: text, description: text, profiles: mapOf(text) }).partial(),
    ).optional(),
  }),
);
