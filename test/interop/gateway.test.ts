import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { ADMIN_PASSWORD, basic } from "../support/api.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { attempt, type CommandLine, run } from "./support/programs.js";
import { serveProcess } from "./support/server.js";

const CREATE = `
- product:
    action: create
    name: Zoo
    productCode: zoo
    eloquaCode: NOT_SET
    homepage: https://zoo.example/
    thankYouTimeout: 5
    releases:
      - versionName: "1.0"
        termsAndConditions: Anonymous Download
        releaseDate: "2022-25-05"
        ga: true
        masterProductVersion: null
        files:
          - {downloadURL: /content/lion.tgz, label: Löwe, shortURL: /zoo/lion, size: 12}
          - {downloadURL: /content/bear.tgz, order: 55, hidden: true}
          - {downloadURL: /content/wolf.tgz, invisible: true}
      - versionName: "2.0"
        termsAndConditions: Anonymous Download
        invisible: true
- type: product
  action: create
  metadata: {name: Farm, productCode: null, eloquaCode: NOT_SET}
`;

const ZOO = "productName: Zoo, productCode: zoo";

const update = (lionId: number) => `
- type: product
  action: update
  metadata: {name: Zoo, productCode: zoo, eloquaCode: E1}
- type: product_version
  action: update
  metadata: {${ZOO}, versionName: "2.0", termsAndConditions: Basic, ga: true}
- type: file
  action: update
  metadata: {${ZOO}, productVersionName: "1.0", id: ${lionId}, downloadURL: /content/tiger.tgz, label: Tiger}
`;

const DELETE = `
- type: product
  action: delete
  metadata: {name: Farm, productCode: null, eloquaCode: NOT_SET}
- type: product_version
  action: delete
  metadata: {${ZOO}, versionName: "2.0", termsAndConditions: Basic}
- type: file
  action: delete
  metadata: {${ZOO}, productVersionName: "1.0", downloadURL: /content/bear.tgz}
`;

// The product still has a version, so the last step fails after the others were written.
const FAILING = `
- type: product_version
  action: update
  metadata: {${ZOO}, versionName: "1.0", termsAndConditions: Changed}
- type: file
  action: create
  metadata: {${ZOO}, productVersionName: "1.0", downloadURL: /content/owl.tgz}
- type: product
  action: delete
  metadata: {name: Zoo, productCode: zoo, eloquaCode: E1}
`;

const VARYING = new Set(["id", "productId", "productVersionId", "latestURL", "created", "updated"]);

/** A server of its own, and one command that writes to it. */
async function site(command: CommandLine) {
  const pubhouse = new Pubhouse();
  pubhouse.env.PUBHOUSE_ADMIN_PASSWORD = ADMIN_PASSWORD;
  const url = `${await serveProcess(pubhouse)}/content-gateway/rest/admin`;

  async function read(path: string, below: string[]): Promise<ReturnType<typeof JSON.parse>> {
    const response = await fetch(url + path, { headers: basic("admin", ADMIN_PASSWORD) });
    const records: ReturnType<typeof JSON.parse> = await response.json();
    const [next, ...rest] = below;
    if (next) for (const record of records) record[next] = await read(`${path}/${record.id}/${next}`, rest);
    return records;
  }
  const tree = () => read("/products", ["versions", "files"]);

  return {
    tree,
    records: async () =>
      JSON.parse(JSON.stringify(await tree(), (name, value) => (VARYING.has(name) ? undefined : value))),
    push(yaml: string) {
      const file = join(writeTree({ "cgw.yaml": yaml }), "cgw.yaml");
      const env = { ...pubhouse.env, CGW_PASSWORD: ADMIN_PASSWORD };
      return attempt([...command, "-host", url, "-u", "admin", "-f", file], { env, cwd: pubhouse.cwd });
    },
  };
}

test("pubtools-content-gateway works on our server, and our command leaves the same records", async () => {
  const bin = dirname((await run(["scripts/install-python-peers.sh"])).trim());
  const sites = await Promise.all([
    site([join(bin, "push-cgw-metadata")]),
    site([process.execPath, resolve("dist/push-cgw-metadata.js")]),
  ]);
  const [theirs, ours] = sites;

  async function pushToBoth(code: number, yamlFor: (one: typeof ours) => string | Promise<string>) {
    for (const outcome of await Promise.all(sites.map(async (one) => one.push(await yamlFor(one)))))
      expect(outcome.code, outcome.stderr).toBe(code);
    const records = await theirs.records();
    expect(await ours.records()).toEqual(records);
    return records;
  }

  const files = [
    { downloadURL: "/content/lion.tgz", label: "Löwe", order: 10, invisible: false },
    { downloadURL: "/content/bear.tgz", order: 55, hidden: true },
    { downloadURL: "/content/wolf.tgz", order: 65, invisible: true },
  ];
  expect(await pushToBoth(0, () => CREATE)).toMatchObject([
    { name: "Zoo", versions: [{ releaseDate: Date.UTC(2022, 4, 25), files }, { invisible: true }] },
    { name: "Farm", productCode: null, modifiedBy: "admin" },
  ]);

  const [zoo] = await pushToBoth(0, async (one) => update((await one.tree())[0].versions[0].files[0].id));
  const tiger = { downloadURL: "/content/tiger.tgz", label: "Tiger", shortURL: null };
  expect(zoo).toMatchObject({
    eloquaCode: "E1",
    homepage: null,
    versions: [{ files: [tiger, files[1], files[2]] }, { termsAndConditions: "Basic", invisible: false }],
  });

  const left = await pushToBoth(0, () => DELETE);
  expect(left).toMatchObject([{ name: "Zoo", versions: [{ files: [tiger, files[2]] }] }]);

  expect(await pushToBoth(1, () => FAILING)).toEqual(left);
});
