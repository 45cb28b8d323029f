import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { expect, it } from "vitest";
import { clientOf } from "../support/aria/connect.js";
import { type Call, startAria } from "../support/aria.js";
import { sample } from "./support/samples.js";

interface Operation {
  parameters?: { in: string; name: string; schema?: { $ref: string } }[];
  responses: Record<string, { schema?: { $ref: string } }>;
}

const swagger = JSON.parse(readFileSync(sample("..", "facts", "aria-iaas-schema.json"), "utf8"));
const ajv = new Ajv({ strict: false, validateFormats: false, allErrors: true });
// Swagger allows any extra field. Refusing them is what catches a misspelt one.
const definitions = Object.entries<object>(swagger.definitions).map(([name, schema]) => [
  name,
  { additionalProperties: false, ...schema },
]);
ajv.addSchema({ definitions: Object.fromEntries(definitions) }, "vendor");

function faultsOf(schema: { $ref: string } | undefined, value: unknown) {
  if (!schema) return value === undefined ? [] : ["has a body"];
  ajv.validate(`vendor${schema.$ref}`, value);
  return (ajv.errors ?? []).map(({ instancePath, message }) => `${instancePath} ${message}`.trim());
}

const routeOf = ({ path }: Call) => path.replace(/(image-profiles)\/.+/, "$1/{id}");
const titleOf = (call: Call) => `${call.method} ${routeOf(call).replace("/iaas/api/", "")}`;

function operationOf(call: Call): Operation {
  return swagger.paths[routeOf(call)][call.method.toLowerCase()];
}

function faultsOfCall(call: Call) {
  const { parameters = [], responses } = operationOf(call);
  const response = responses[call.reply?.status ?? 0];
  const asSent = (body: unknown) => body && JSON.parse(JSON.stringify(body));
  return [
    ...faultsOf(
      parameters.find((one) => one.in === "body")?.schema,
      call.body ? JSON.parse(call.body) : undefined,
    ),
    ...(response ? faultsOf(response.schema, asSent(call.reply?.body)) : ["has an undeclared status"]),
  ].map((fault) => `${titleOf(call)}: ${fault}`);
}

async function useEveryCall() {
  const constraints = [{ expression: "env:dev", mandatory: true }];
  const mappings = { linux: { image: "ubuntu", constraints, script: "((sensitive:x))" } };
  const regions = [
    { name: "dc1", images: ["ubuntu"], mappings },
    { name: "dc2", images: ["ubuntu"] },
  ];
  const accounts = [{ name: "vc", tags: ["env:dev", "lab"], regions }];
  const aria = await startAria({ accounts, pageSize: 1, imagesWithoutRegion: ["ubuntu"] });
  const client = clientOf(aria);
  const profiles = await client.profiles();
  const images = await client.imagesNamed("ubuntu");
  for (const region of await client.regions()) {
    const { id } = images.find(({ regionId }) => regionId === region.id) ?? {};
    const profile =
      profiles.get(region.id) ??
      (await client.createProfile(region, new Map([["new", { id, cloudConfig: "", constraints }]])));
    await client.profileOf(region.id, profile.id);
    await client.replaceEntries(profile, profile.entries);
    await client.deleteProfile(profile);
    await client.profileOf(region.id, profile.id);
  }
  return aria.requests;
}

it("sends and simulates only what the vendor's schema allows", async () => {
  const calls = await useEveryCall();
  expect(calls.flatMap(faultsOfCall)).toEqual([]);
  expect([...new Set(calls.map(titleOf))].sort()).toEqual([
    "DELETE image-profiles/{id}",
    "GET cloud-accounts",
    "GET fabric-images",
    "GET image-profiles",
    "GET image-profiles/{id}",
    "GET regions",
    "PATCH image-profiles/{id}",
    "POST image-profiles",
    "POST login",
  ]);
});

it("pins the schema's version, and goes beyond its parameters only to list profiles", async () => {
  const calls = await useEveryCall();
  const undeclared = calls.flatMap((call) =>
    [...call.query.keys()]
      .filter((name) => !operationOf(call).parameters?.some((one) => one.name === name))
      .map((name) => `${titleOf(call)} ${name}`),
  );
  expect(new Set(undeclared)).toEqual(
    new Set(["$top", "$skip", "$filter"].map((name) => `GET image-profiles ${name}`)),
  );
  expect(new Set(calls.map(({ query }) => query.get("apiVersion")))).toEqual(new Set([swagger.info.version]));
});

it("has a validator that refuses a wrong body", () => {
  const schema = { $ref: "#/definitions/UpdateImageProfileSpecification" };
  expect(faultsOf(schema, { imageMappings: { mapping: {} } })).toContain(
    "must have required property 'imageMapping'",
  );
  const constraints = [{ expression: "a", mandatory: "true" }];
  expect(faultsOf(schema, { imageMapping: { m: { constraints } } })).toEqual([
    "/imageMapping/m/constraints/0/mandatory must be boolean",
  ]);
});
