import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ADMIN_PASSWORD, startApi } from "../support/api.js";
import { tempDir, writeTree } from "../support/files.js";
import { packages } from "../support/staging.js";
import { Dnf, repoFile } from "./support/dnf.js";
import { run } from "./support/programs.js";

test("dnf installs from a protected repository with a customer's certificate, a login's, or a password", async () => {
  const cwd = tempDir();
  const at = (name: string) => join(cwd, name);
  const openssl = (words: string) => run(["openssl", ...words.split(" ")], { cwd });
  const request = (name: string) => `req -newkey rsa:2048 -nodes -subj /CN=${name} -keyout ${name}.key`;
  await openssl(`${request("server")} -x509 -addext subjectAltName=IP:127.0.0.1 -out server.crt`);
  await openssl(`${request("ca")} -x509 -out ca.crt`);
  await openssl(`${request("customer")} -out customer.csr`);
  await openssl("x509 -req -in customer.csr -CA ca.crt -CAkey ca.key -set_serial 1 -out customer.crt");

  const api = await startApi();
  await api.create("gold", "yum", {}, { auth_ca: readFileSync(at("ca.crt"), "utf8") });
  await api.pubhouse.push(writeTree(packages("gold", "anvil")));
  const url = await api.pubhouse.serve("--tls-cert", at("server.crt"), "--tls-key", at("server.key"));
  const curl = (path: string, ...flags: string[]) =>
    run(["curl", "-fsS", "--cacert", at("server.crt"), ...flags, `${url}/pulp/api/v2/${path}`]);
  const { key, certificate } = JSON.parse(
    await curl("actions/login/", "-XPOST", "-u", `admin:${ADMIN_PASSWORD}`),
  );
  // Pulp's own client keeps both in one file.
  writeTree({ "login.pem": key + certificate }, cwd);
  expect(JSON.parse(await curl("repositories/", "--cert", at("login.pem")))).toMatchObject([{ id: "gold" }]);
  await openssl(
    `verify -x509_strict -purpose sslclient -CAfile ${join(api.pubhouse.home, "ca.pem")} login.pem`,
  );

  const machine = (settings: Record<string, string>) =>
    new Dnf(
      repoFile("gold", {
        baseurl: `${url}/pulp/repos/gold/`,
        gpgcheck: 0,
        sslcacert: at("server.crt"),
        ...settings,
      }),
    );
  const accepted: Record<string, string>[] = [
    { sslclientcert: at("customer.crt"), sslclientkey: at("customer.key") },
    { sslclientcert: at("login.pem"), sslclientkey: at("login.pem") },
    { username: "admin", password: ADMIN_PASSWORD },
  ];
  for (const settings of accepted) {
    const dnf = machine(settings);
    await dnf.run("install", "anvil");
    expect(await dnf.installed()).toEqual(["anvil"]);
  }
  expect(await machine({}).attempt("install", "anvil")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Cannot download repomd.xml"),
  });
});
