interface Document<Type, Fields> {
  readonly type: Type;
  /** Unique among documents of its type. */
  readonly id: string;
  /** Plain JSON, under Pulp 2's names. */
  readonly fields: Fields;
  /** The document as written, without `---` and `...`. This is what gets published. */
  readonly text: string;
}

export type ModuleDocument =
  | Document<"modulemd", ModuleFields>
  | Document<"modulemd_defaults", DefaultsFields>
  | Document<"modulemd_obsoletes", ObsoletesFields>
  | Document<"modulemd_translations", TranslationsFields>;

export type Nsvca = {
  readonly name: string;
  readonly stream: string;
  /** Digits. A module's version can exceed 2^53. */
  readonly version: string;
  readonly context: string;
  readonly arch: string;
};

type Lists = Readonly<Record<string, readonly string[]>>;

export type ModuleFields = Nsvca & {
  readonly summary: string;
  readonly description: string;
  /** The packages of each profile. */
  readonly profiles: Lists;
  /** Each as `name-epoch:version-release.arch`. */
  readonly artifacts: readonly string[];
  /** Alternative sets of run-time requirements, each giving the streams of a module. */
  readonly dependencies: readonly Lists[];
};

export type DefaultsFields = {
  readonly name: string;
  readonly stream?: string;
  /** The default profiles of each stream. */
  readonly profiles: Lists;
};

export type TranslationsFields = {
  readonly name: string;
  readonly stream: string;
  readonly modified: string;
};

export type ObsoletesFields = TranslationsFields & { readonly context: string; readonly message: string };

export function formatNsvca({ name, stream, version, context, arch }: Nsvca): string {
  return `${name}:${stream}:${version}:${context}:${arch}`;
}

/** A modules.yaml of the given documents' texts, in the given order. */
export function renderModules(texts: readonly string[]): string {
  return texts.map((text) => `---\n${text}${text.endsWith("\n") ? "" : "\n"}...\n`).join("");
}
