import { X509Certificate } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hashRandomPassword } from "../../src/depot/accounts/password.js";
import { setPasswordHash } from "../../src/depot/accounts/users.js";
import { transportWarning } from "../../src/server/access/tls.js";
import { basic, startApi } from "../support/api.js";
import { writeTree } from "../support/files.js";
import { Pubhouse } from "../support/pubhouse.js";
import { addUser, certify, type Identity, inHome, serverIdentity, startTls } from "./support.js";

const ANN = "/pulp/api/v2/users/ann/";

test("a login's certificate stands for its account, until that is deleted or gets a new password", async () => {
  const api = await startApi();
  const { url, client } = await startTls(api.pubhouse);
  expect(url).toMatch(/^https:/);
  await addUser(api, "ann");
  const logIn = async () => {
    const { text } = await client(undefined, basic("ann", "secret"))("/pulp/api/v2/actions/login/", "POST");
    return { key: JSON.parse(text).key, cert: JSON.parse(text).certificate };
  };
  const identity = await logIn();
  const { subject, validTo } = new X509Certificate(identity.cert);
  expect(subject).toBe(`CN=admin:ann:${(await api.ok("GET", "users/ann/")).id}`);
  expect((Date.parse(validTo) - Date.now()) / 86_400_000).toBeCloseTo(7, 1);
  expect(statSync(join(api.pubhouse.home, "ca.pem")).mode & 0o777).toBe(0o600);

  const ann = client(identity);
  expect((await ann(ANN)).status).toBe(200);
  expect((await ann("/pulp/api/v2/users/")).text).toContain("PLP0026");
  expect((await client(identity, basic("ann", "wrong"))(ANN)).text).toContain("PLP0030");
  expect((await client()(ANN)).text).toContain("PLP0025");
  expect((await client(certify(subject.slice(3), "client"))(ANN)).text).toContain("PLP0025");

  await api.ok("DELETE", "users/ann/");
  await addUser(api, "ann");
  expect((await ann(ANN)).text).toContain("is void");
  const again = client(await logIn());
  expect((await again(ANN)).status).toBe(200);
  await inHome(api.pubhouse, async (db) => setPasswordHash(db, "ann", await hashRandomPassword("new")));
  expect((await again(ANN)).text).toContain("is void");
});

test("a certificate from --tls-client-ca names a user, if it is in date and its chain holds", async () => {
  const root = certify("root", "authority");
  const api = await startApi();
  await addUser(api, "ann");
  const { client } = await startTls(api.pubhouse, root);
  const under = (issuer: Identity) => {
    const { key, cert } = certify("ann", "client", issuer);
    return { key, cert: cert + issuer.cert };
  };
  const cases: [string, Identity, number][] = [
    ["plain", certify("ann", "client", root), 200],
    ["a former Pulp's", certify("admin:ann:5a1b", "client", root), 200],
    ["by an intermediate", under(certify("branch", "authority", root)), 200],
    ["by an expired intermediate", under(certify("branch", "authority", root, -1)), 401],
    ["by another client", under(certify("bob", "client", root)), 401],
    ["by a namesake of the root", under(certify("root", "authority")), 401],
    ["expired", certify("ann", "client", root, -1), 401],
    ["of no user", certify("carl", "client", root), 401],
  ];
  for (const [what, identity, status] of cases) {
    const fetch = client(identity);
    for (const _ of ["first", "second"]) expect((await fetch(ANN)).status, what).toBe(status);
  }
});

test("bad TLS flags are refused with the file at fault and the cure", async () => {
  const pubhouse = new Pubhouse();
  const { key, cert } = serverIdentity();
  const locked = key.replaceAll("PRIVATE", "ENCRYPTED PRIVATE");
  writeTree({ key, cert, locked, other: serverIdentity().key, cut: cert + cert.slice(0, 99) }, pubhouse.cwd);
  const cases: [string, number, RegExp][] = [
    ["--tls-cert cert", 2, /both --tls-cert and --tls-key/],
    ["--tls-client-ca cert", 2, /both --tls-cert and --tls-key/],
    ["--trust-proxy 10.0.0.0/33", 2, /an IP address or a range/],
    ["--tls-cert none --tls-key key", 3, /none.*Does not exist/s],
    ["--tls-cert key --tls-key cert", 3, /key.*Holds no certificate/s],
    ["--tls-cert cert --tls-key cert", 3, /cert.*Holds no private key/s],
    ["--tls-cert cert --tls-key other", 3, /other.*Is not the key of/s],
    ["--tls-cert cert --tls-key locked", 3, /locked.*passphrase/s],
    ["--tls-cert cert --tls-key key --tls-client-ca cut", 3, /cut.*Certificate 2 is damaged/s],
  ];
  for (const [flags, code, stderr] of cases) {
    const outcome = await pubhouse.run("serve", "--port", "0", ...flags.split(" "));
    expect(outcome, flags).toMatchObject({ code, stderr: expect.stringMatching(stderr) });
  }
});

test("plain HTTP gets a warning on any address but a loopback one", () => {
  for (const address of ["0.0.0.0", "::", "192.0.2.1"])
    expect(transportWarning(address, undefined)).toContain("in the clear");
  for (const address of ["127.0.0.1", "::1"]) expect(transportWarning(address, undefined)).toBeUndefined();
});
