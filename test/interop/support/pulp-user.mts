// A program that uses the installed package's Pulp client. The package test compiles and runs it.
import { Criteria, FileRepository, FileUnit, Matcher, RefusedError, RpmUnit, startPulp } from "pubhouse/pulp";

const { client, url, close } = await startPulp({ client: { pageSize: 1 } });
const created = await client.createRepository(new FileRepository({ id: "docs", relativeUrl: "manuals" }));
const { id } = await client.updateRepository(created.with({ description: "Manuals" }));
const docs = await client.getRepository(id, FileRepository);
await docs.withLock("test", async () => {
  for (const name of ["a.txt", "b.txt"]) await docs.uploadFile(Buffer.from(name), { relativeUrl: name });
  await docs.publish();
});

const texts = Criteria.withField("path", Matcher.regex(/\.txt$/));
const paths: string[] = [];
for await (const file of await client.searchContent(Criteria.and(Criteria.withUnitType(FileUnit), texts))) {
  paths.push(file.path);
  // @ts-expect-error A search for files gives no packages.
  file.sourcerpm;
}
const either = Criteria.or(Criteria.withUnitType(FileUnit, ["size"]), Criteria.withUnitType(RpmUnit));
const [first] = (await docs.searchContent(either)).data satisfies readonly (FileUnit | RpmUnit)[];
const [untyped] = (await docs.searchContent(texts)).data;
// @ts-expect-error Without a unit type, it could be any unit.
untyped.path;
// @ts-expect-error Packages have no such field.
void (() => Criteria.withUnitType(RpmUnit, ["path"]));
// @ts-expect-error A computed field cannot be set.
void (() => docs.with({ mutableUrls: [] }));

const refusal: unknown = await client
  .createRepository(new FileRepository({ id: "a b" }))
  .catch((error) => error);
const served = await (await fetch(`${url}/pulp/isos/manuals/a.txt`)).text();
await close();
console.log(
  JSON.stringify({
    paths: paths.sort(),
    classes: [docs, first, untyped].map((model) => model.constructor.name),
    refused: refusal instanceof RefusedError && refusal.status,
    served,
  }),
);
