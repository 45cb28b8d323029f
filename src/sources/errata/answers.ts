import * as z from "zod";
import type { ErrataClient, Question } from "../../clients/errata/client.js";
import { formatPath } from "../../formats/yaml/validate.js";
import { PubhouseError } from "../../task/errors.js";
import { settleAll } from "../../task/settle-all.js";

const list = <T>(item: z.ZodType<T>) =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
// A Map, so that a name such as "constructor" finds nothing.
const map = <T>(value: z.ZodType<T>) =>
  z
    .record(z.string(), value)
    .nullish()
    .transform((values) => new Map(Object.entries(values ?? {})));
const names = list(z.string());

const metadata = z.looseObject({
  id: z.string().min(1),
  cdn_repo: names,
  container_list: list(map(z.object({ digest: z.string(), images: map(z.unknown()) }))),
  appliance_image_list: list(map(z.unknown())),
});

const listedBuild = z.object({
  rpms: map(names),
  modules: map(names),
  sig_key: z.string().nullish(),
  checksums: z
    .object({
      md5: map(z.string().toLowerCase().nullable()),
      sha256: map(z.string().toLowerCase().nullable()),
    })
    .nullish(),
});

const repositories = map(z.object({ tags: names, container_full_sig_key: z.string().nullish() }));
const containerTarget = z.object({ external_repos: repositories, repos: repositories });
const containerBuild = z
  .object({ docker: z.object({ target: containerTarget.nullish() }).nullish() })
  .transform(({ docker }) => docker?.target);

const ftpBuild = z.object({ rpms: map(names), modules: names });

// The one key under "errata" is the advisory's type.
const erratum = z.object({ errata: map(z.object({ product: z.object({ name: z.string() }) })) }).optional();

export type ListedBuild = z.output<typeof listedBuild>;

/** What the Errata Tool says of one advisory. Each map is by a build's name-version-release. */
export interface Answers {
  readonly metadata: z.output<typeof metadata>;
  readonly builds: ReadonlyMap<string, ListedBuild>;
  readonly containers: ReadonlyMap<string, z.output<typeof containerBuild>>;
  readonly ftpPaths: ReadonlyMap<string, z.output<typeof ftpBuild>>;
  readonly productName?: string;
}

const QUESTIONS: readonly Question[] = ["cdn_metadata", "cdn_file_list", "cdn_docker_file_list", "ftp_paths"];

export async function fetchAnswers(client: ErrataClient, id: string): Promise<Answers> {
  const checked = <T>(schema: z.ZodType<T>, answer: unknown, question: string): T => {
    const result = schema.safeParse(answer);
    if (result.success) return result.data;
    const faults = result.error.issues
      .slice(0, 3)
      .map(({ path, message }) => `${formatPath([question, ...path])}: ${message}`);
    throw new PubhouseError(
      "request-failed",
      `The Errata Tool's answer for ${id} has an unexpected form (${faults.join("; ")}).`,
    );
  };
  const [advisory, files, images, paths] = await settleAll(QUESTIONS, QUESTIONS.length, (question) =>
    client.ask(question, id),
  );
  const answers = {
    metadata: checked(metadata, advisory, "cdn_metadata"),
    builds: checked(map(listedBuild), files, "cdn_file_list"),
    containers: checked(map(containerBuild), images, "cdn_docker_file_list"),
    ftpPaths: checked(map(ftpBuild), paths, "ftp_paths"),
  };
  if (answers.containers.size === 0) return answers;
  const [record] =
    checked(erratum, await client.erratum(answers.metadata.id), "erratum")?.errata.values() ?? [];
  return { ...answers, productName: record?.product.name };
}
