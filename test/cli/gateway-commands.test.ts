import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { HOST, PASSWORD, USER } from "../../src/cli/compat/gateway/login-flags.js";
import { pushMetadata } from "../../src/cli/compat/gateway/push-metadata.js";
import { pushStaged } from "../../src/cli/compat/gateway/push-staged.js";
import { pushStagedCgw } from "../../src/index.js";
import { ADMIN_PASSWORD, basic, startApi } from "../support/api.js";
import { parseArguments } from "../support/argparse.js";
import { readFiles, sha256 } from "../support/consumer.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";

const pages = (file: string, action = "create") => `
- product:
    action: ${action}
    name: Anvil
    productCode: anvil
    eloquaCode: NOT_SET
    releases:
      - versionName: "1.0"
        termsAndConditions: Anonymous Download
        files:
          - ${file}
`;

async function run(command: typeof pushMetadata, pubhouse: Pubhouse, ...argv: string[]) {
  let text = "";
  const output = {
    write(content: string | Uint8Array) {
      text += content;
    },
  };
  const { signal } = new AbortController();
  const code = await command(argv, { ...pubhouse.options, stdout: output, stderr: output, signal });
  return { code, text };
}

async function startGateway() {
  const server = (await startApi()).url;
  const url = `${server}/content-gateway/rest/admin`;
  const list = async (path: string) =>
    JSON.parse(await (await fetch(url + path, { headers: basic("admin", ADMIN_PASSWORD) })).text());
  async function files() {
    const [product] = await list("/products");
    if (!product) return [];
    const [version] = await list(`/products/${product.id}/versions`);
    return list(`/products/${product.id}/versions/${version.id}/files`);
  }
  return { url, files };
}

test.each([
  "-host url -u me -p word",
  "--host url -u me -P word",
  "--CGW_hostname url --CGW_username me --CGW_password word",
  "--CGW_h=url --CGW_user me --CGW_p=word",
  "-host=url -ume -pword",
  "--ho url -u=me -P=word",
])("%s gives the address and the login", (line) => {
  const flags = { CGW_hostname: HOST, CGW_username: USER, CGW_password: PASSWORD };
  expect(parseArguments(flags, line.split(" "), { CGW_PASSWORD: "other" })).toEqual({
    CGW_hostname: "url",
    CGW_username: "me",
    CGW_password: "word",
  });
});

test("operands come before, between and after flags, and all after -- is one", () => {
  const flags = { user: USER, source: { kind: "list", operands: true, help: "" } } as const;
  expect(parseArguments(flags, "a -u me b --source c -- -u".split(" "), {})).toEqual({
    user: "me",
    source: ["a", "b", "c", "-u"],
  });
});

test.each([
  [pushMetadata, "-h", 0, "-host, --host, --CGW_hostname CGW_HOSTNAME"],
  [pushMetadata, "--h", 0, "usage: push-cgw-metadata [-h] -host"],
  [pushMetadata, "-p word", 2, "required: -host/--CGW_hostname, -u/--CGW_username, -f/--CGW_filepath"],
  [pushMetadata, "-host url -u me -f a -p=", 2, "required: -p/--CGW_password"],
  [pushMetadata, "--CGW_=word", 2, "ambiguous option: --CGW_ could match"],
  [pushMetadata, "-host url -u me -p word -f", 2, "argument -f/--CGW_filepath: expected one argument"],
  [pushMetadata, "-host= -u me -p word -f a", 1, "The gateway's address is missing"],
  [pushStaged, "--target live", 2, "required: SOURCE"],
  [pushStaged, "release", 2, "one of the arguments --target -host/--CGW_hostname is required"],
  [pushStaged, "release --target live -u me -p word", 1, "The gateway's address is missing"],
])("help or wrong usage (%#) is answered before anything is written", async (command, line, code, says) => {
  const pubhouse = new Pubhouse();
  expect(await run(command, pubhouse, ...line.split(" "))).toEqual({
    code,
    text: expect.stringContaining(says),
  });
  expect(existsSync(pubhouse.home)).toBe(false);
});

test("push-cgw-metadata makes a release that can be rolled back, and keeps the password nowhere", async () => {
  const gateway = await startGateway();
  const pubhouse = new Pubhouse();
  const name = "a,b?c=d&e%41#.yaml";
  writeTree({ [name]: pages("downloadURL: /content/anvil.zip") }, pubhouse.cwd);
  const argv = ["-host", `${gateway.url}/`, "-u", "admin", "-P", ADMIN_PASSWORD, "-f", name];

  const pushed = await run(pushMetadata, pubhouse, ...argv);
  expect(pushed).toEqual({ code: 0, text: expect.stringContaining("To undo it: pubhouse rollback") });
  expect(await gateway.files()).toMatchObject([{ downloadURL: "/content/anvil.zip", invisible: false }]);
  expect((await run(pushMetadata, pubhouse, ...argv)).code).toBe(1);

  const kept = readdirSync(pubhouse.home, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), "latin1"));
  expect([pushed.text, ...kept].filter((text) => text.includes(ADMIN_PASSWORD))).toEqual([]);

  pubhouse.env.CGW_PASSWORD = ADMIN_PASSWORD;
  await pubhouse.json("rollback");
  expect(await gateway.files()).toEqual([]);
});

test("push-staged-cgw pushes files and pages to a named target, and the function takes Pub's settings", async () => {
  const gateway = await startGateway();
  const pubhouse = new Pubhouse();
  const staged = (action: string, label: string) =>
    writeTree({
      "tools/FILES/anvil.zip": "anvil",
      "tools/CGW/pages.yaml": pages(`{ pushItemPath: tools/FILES/anvil.zip, label: ${label} }`, action),
    });
  const settings = { server_name: gateway.url, username: "admin", password: ADMIN_PASSWORD, other: 1 };
  const release = await pushStagedCgw(
    [`staged:${staged("create", "Old")}`],
    "any",
    settings,
    pubhouse.options,
  );
  expect(release.state).toBe("published");
  expect(await gateway.files()).toMatchObject([{ label: "Old", sha256: sha256("anvil"), size: 5 }]);
  expect(await readFiles(await pubhouse.serve(), "tools")).toEqual({ "anvil.zip": "anvil" });

  const config = `targets: { live: { gateway: { url: "${gateway.url}", user: admin } } }`;
  writeTree({ "pubhouse.yaml": config }, pubhouse.cwd);
  pubhouse.env.CGW_PASSWORD = ADMIN_PASSWORD;
  const source = staged("update", "New");
  expect((await run(pushStaged, pubhouse, source, "--target", "lve")).text).toContain("has no target lve");
  expect(await run(pushStaged, pubhouse, source, "--target", "live")).toMatchObject({ code: 0 });
  expect(await gateway.files()).toMatchObject([{ label: "New" }]);
});

test("target settings that are missing or are not text are named", async () => {
  const { options } = new Pubhouse();
  await expect(pushStagedCgw(["release"], "live", {}, options)).rejects.toThrow(
    /target_address.*\n.*target_user.*\n.*target_password/,
  );
  await expect(pushStagedCgw(["release"], "live", { password: 1234 }, options)).rejects.toThrow(
    "The target setting password is not text.",
  );
});
