import { chmodSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Credentials } from "../../../src/clients/oci/credentials.js";
import { AuthFile } from "../../../src/formats/oci/auth-file.js";
import { writeTree } from "../../support/files.js";
import { client } from "./client.js";

const entry = (user: string, password = "secret") => ({ auth: btoa(`${user}:${password}`) });
const fileFor = (user: string) => JSON.stringify({ auths: { "r.test": entry(user) } });
const read = (auths: object) => new AuthFile(JSON.stringify({ auths }), "auth.json");

function loginWith(env: Record<string, string>, authFile?: string) {
  return new Credentials(client(env).task, "r.test", authFile).loginFor("acme/app");
}

test("the longest key that starts a repository's name wins, by whole parts", () => {
  const file = read({
    "r.test": entry("host"),
    "r.test/acme": entry("space"),
    "r.test/acme/app": entry("own"),
  });
  const users = ["acme/app", "acme/app2", "acme2/app"].map((name) => file.loginFor("r.test", name)?.username);
  expect(users).toEqual(["own", "space", "host"]);
  expect(file.loginFor("r.test:5000", "acme/app")).toBeUndefined();
});

test("old keys and Docker Hub's aliases are understood, and a password may hold colons", () => {
  const file = read({ "https://index.docker.io/v1/": entry("hub", "a:b"), "empty.test": {} });
  expect(file.loginFor("docker.io", "library/debian")).toMatchObject({ username: "hub", password: "a:b" });
  expect(file.loginFor("empty.test", "app")).toBeUndefined();
});

test("a broken file is named, and not quoted", () => {
  expect(() => new AuthFile('{"auths": hunter2', "auth.json")).toThrow(
    /^auth\.json: Is not valid JSON\. Mend it, or log in again\.$/,
  );
  expect(() => read({ "r.test": { auth: btoa("hunter2") } }).loginFor("r.test", "a")).toThrow(
    /user:password/,
  );
});

test("the usual files are tried in order", async () => {
  const paths = ["run/containers/auth.json", ".config/containers/auth.json", ".docker/config.json"];
  const home = writeTree({
    ...Object.fromEntries(paths.map((path) => [path, fileFor(path)])),
    ".dockercfg": JSON.stringify({ "r.test": entry(".dockercfg") }),
  });
  const env = { HOME: home, XDG_RUNTIME_DIR: join(home, "run") };
  for (const path of [...paths, ".dockercfg"]) {
    expect((await loginWith(env))?.username).toBe(path);
    rmSync(join(home, path));
  }
  expect(await loginWith(env)).toBeUndefined();
});

test("DOCKER_AUTH_CONFIG comes first, and a named file replaces the search", async () => {
  const home = writeTree({ ".docker/config.json": fileFor("usual"), named: fileFor("named"), none: "{}" });
  const [named, none] = [join(home, "named"), join(home, "none")];
  expect((await loginWith({ DOCKER_AUTH_CONFIG: fileFor("variable") }, named))?.username).toBe("variable");
  expect((await loginWith({ HOME: home, REGISTRY_AUTH_FILE: none }, named))?.username).toBe("named");
  expect(await loginWith({ HOME: home, REGISTRY_AUTH_FILE: none })).toBeUndefined();
  await expect(loginWith({}, join(home, "typo"))).rejects.toThrow(/typo: Does not exist/);
});

test("credential helpers are asked", async () => {
  const scripts = {
    "docker-credential-own": `read host; echo '{"Username": "'$1-$host'", "Secret": "s"}'`,
    "docker-credential-store": `echo '{"Username": "<token>", "Secret": "identity"}'`,
  };
  const PATH = writeTree(
    Object.fromEntries(Object.entries(scripts).map(([name, text]) => [name, `#!/bin/sh\n${text}`])),
  );
  for (const name of Object.keys(scripts)) chmodSync(join(PATH, name), 0o755);
  const ask = (config: object) => loginWith({ PATH, DOCKER_AUTH_CONFIG: JSON.stringify(config) });

  expect(await ask({ credHelpers: { "r.test": "own" }, credsStore: "store" })).toMatchObject({
    username: "get-r.test",
    password: "s",
  });
  expect(await ask({ auths: { "r.test": {} }, credsStore: "store" })).toMatchObject({
    identityToken: "identity",
  });
});

test("a helper that is not installed gets a warning", async () => {
  const { task, logs } = client({ PATH: writeTree({}), DOCKER_AUTH_CONFIG: '{"credsStore": "desktop"}' });
  expect(await new Credentials(task, "r.test", undefined).loginFor("app")).toBeUndefined();
  expect(logs).toEqual(["docker-credential-desktop gave no login for r.test: it is not on the PATH."]);
});
