// Staging directories that pushsource reads too. Its loaders want more fields than ours.

import { createHash } from "node:crypto";
import { writeTree } from "../../support/files.js";
import { generateKey } from "../../support/keys.js";
import { COMPS_XML, modulemd } from "../../support/metadata.js";
import { productCertificate } from "../../support/product-certificate.js";
import { buildRpm, signRpm } from "../../support/rpm.js";
import { fileOf } from "../../support/staging.js";

export const ADVISORY = "RHSA-2024:0001";

// Only what pubtools-pulplib keeps of a comps.xml.
const PLAIN_COMPS = `<comps>
  <group>
    <id>tools</id><name>Tools &amp; traps</name><name xml:lang="de">Gerät</name>
    <description>Things that fall.</description><default>true</default><uservisible>true</uservisible>
    <packagelist>
      <packagereq type="mandatory">anvil</packagereq>
      <packagereq type="conditional" requires="rocket">fuse</packagereq>
    </packagelist>
  </group>
  <category><id>all</id><name>All</name><grouplist><groupid>tools</groupid></grouplist></category>
  <environment>
    <id>desert</id><name>Desert</name><display_order>3</display_order>
    <grouplist><groupid>tools</groupid></grouplist>
    <optionlist><groupid default="true">traps</groupid></optionlist>
  </environment>
  <langpacks><match name="anvil" install="anvil-%s"/></langpacks>
</comps>`;

const digest = (algorithm: string, content: string | Buffer) =>
  createHash(algorithm).update(content).digest("hex");

function advisory(title: string, name: string, rpm: Buffer) {
  const texts = ["description", "rights", "solution", "summary"].map((field) => [field, `The ${field}`]);
  const listed = { name, epoch: "0", version: "1.0", release: "1", arch: "noarch", filename: fileOf(name) };
  const sum = ["md5", digest("md5", rpm), "sha256", digest("sha256", rpm)];
  return JSON.stringify({
    ...Object.fromEntries(texts),
    id: ADVISORY,
    title,
    type: "security",
    severity: "Important",
    status: "final",
    from: "security@example.com",
    version: "1",
    release: "0",
    pushcount: "1",
    reboot_suggested: false,
    issued: "2024-05-13 00:00:00 UTC",
    updated: "2024-05-14 00:00:00 UTC",
    pulp_user_metadata: { content_types: ["rpm"] },
    references: [{ href: "https://example.com/1", id: "CVE-2024-0001", title: "CVE-2024-0001", type: "cve" }],
    pkglist: [{ name: ADVISORY, short: "", packages: [{ ...listed, src: `${name}-1.0-1.src.rpm`, sum }] }],
  });
}

function withFiles(files: Record<string, object>) {
  const entries = Object.entries(files).map(([filename, fields]) => ({
    filename,
    relative_path: `isos/FILES/${filename}`,
    sha256sum: digest("sha256", filename),
    ...fields,
  }));
  return {
    ...Object.fromEntries(entries.map(({ filename, relative_path }) => [relative_path, filename])),
    "staged.json": JSON.stringify({ header: { version: "0.2" }, payload: { files: entries } }),
  };
}

/** The sources of the story, as URLs, and the id of the key that signed their packages. */
export async function stageStory() {
  const { privateKey, fingerprint } = await generateKey({ type: "rsa" });
  const signed = (name: string, source = false) => signRpm(buildRpm({ name, source }), privateKey);
  const [anvil, magnet] = [await signed("anvil"), await signed("magnet")];
  const staged = (files: Parameters<typeof writeTree>[0]) => `staged:${writeTree(files)}`;
  return {
    key: fingerprint.slice(-8),
    early: staged({ [`el9/RPMS/${fileOf("anvil")}`]: anvil, ...withFiles({ "guide.txt": {} }) }),
    everything: staged({
      [`el9/RPMS/${fileOf("anvil")}`]: anvil,
      [`el9/RPMS/${fileOf("magnet")}`]: magnet,
      [`el9/RPMS/${fileOf("rocket")}`]: await signed("rocket"),
      [`extras/RPMS/${fileOf("magnet")}`]: magnet,
      "el9/SRPMS/anvil-1.0-1.src.rpm": await signed("anvil", true),
      "el9/ERRATA/advisory.json": advisory("Anvils fall upwards", "anvil", anvil),
      "el9/MODULEMD/rocket.yaml": `---\n${modulemd("1.10", '  artifacts:\n    rpms: ["rocket-0:1.0-1.noarch"]\n')}...\n`,
      "el9/COMPS/comps.xml": PLAIN_COMPS,
      "el9/PRODUCTID/productid": productCertificate(),
      ...withFiles({
        "boot.iso": { version: "1.10", order: 2, attributes: { description: "Boots" } },
        "guide.txt": { attributes: { description: "Guides" } },
      }),
    }),
    revised: staged({
      "extras/ERRATA/advisory.json": advisory("Anvils fall sideways", "anvil", anvil),
      ...withFiles({ "boot.iso": { version: "1.11" } }),
    }),
    unsigned: staged({ [`extras/RPMS/${fileOf("fuse")}`]: buildRpm({ name: "fuse" }) }),
    refused: staged({ [`extras/RPMS/${fileOf("bomb")}`]: buildRpm({ name: "bomb" }) }),
    richComps: staged({ "extras/COMPS/comps.xml": COMPS_XML }),
    astray: staged({ [`nowhere/RPMS/${fileOf("magnet")}`]: magnet }),
  };
}
