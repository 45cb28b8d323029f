/** Small metadata files of our own making, each using most of its format. */

export const ADVISORY_YAML = `id: ACME-2024:0001
type: RHSA
from: security@acme.example
title: Fix for <anvil> & rocket
description: |
  Anvils fell upwards in Zürich.

  They now fall down.
severity: Important
issued: 2024-05-13
updated: 2024-05-14T12:00:00+02:00
reboot_suggested: yes
references:
  - {href: "https://acme.example/?bug=7&full=1", id: 7, title: null, type: bugzilla}
pkglist:
  - packages:
      - name: anvil
        version: 1.10
        release: 1
        arch: noarch
        sum: [md5, 0a1b, sha256, 2c3d4e]
        restart_suggested: true
  - name: modular
    module: {name: rocket, stream: 1.10, version: 9007199254740993, context: 00000000, arch: x86_64}
    packages:
      - {name: rocket, epoch: 2, version: 3, release: 4.el9, arch: x86_64, src: rocket-3-4.el9.src.rpm}
`;

export const COMPS_XML = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE comps PUBLIC "-//Red Hat, Inc.//DTD Comps info//EN" "comps.dtd">
<comps>
  <group arch="x86_64">
    <id>tools</id>
    <name>Tools &amp; traps</name>
    <description>Things that fall.</description>
    <uservisible>false</uservisible>
    <biarchonly>true</biarchonly>
    <langonly>de</langonly>
    <display_order>5</display_order>
    <packagelist>
      <packagereq>anvil</packagereq>
      <packagereq type="default" basearchonly="true">rocket</packagereq>
      <packagereq type="optional" arch="s390x">magnet</packagereq>
      <packagereq type="conditional" requires="rocket">fuse</packagereq>
    </packagelist>
  </group>
  <group>
    <id>empty</id>
    <name>Empty</name>
    <name xml:lang="de">Völlig leer</name>
    <default>true</default>
    <packagelist/>
  </group>
  <category>
    <id>all</id>
    <name>All</name>
    <grouplist><groupid arch="x86_64">tools</groupid></grouplist>
  </category>
  <environment>
    <id>desert</id>
    <name>Desert</name>
    <grouplist><groupid>tools</groupid></grouplist>
    <optionlist><groupid default="true">empty</groupid></optionlist>
  </environment>
  <langpacks><match name="anvil" install="anvil-%s"/></langpacks>
</comps>
`;

/** One modulemd document without markers. `more` is added to its data. */
export function modulemd(stream = "1.10", more = "") {
  return `document: modulemd
version: 2
data:
  name: rocket
  stream: ${stream}
  version: 9007199254740993
  context: 00000000
  arch: x86_64
  summary: Rockets
  description: Rockets für alle.
  license:
    module: [MIT]
${more}`;
}

export const MODULES_YAML = `---
${modulemd(
  "1.10",
  `  dependencies:
    - buildrequires: {compiler: [9]}
      requires: {platform: [el9], fuel: []}
  profiles:
    default: {rpms: [rocket]}
  artifacts:
    rpms: ["rocket-2:3-4.el9.x86_64"]
`,
)}...
---
${modulemd("1.1")}...
---
document: modulemd-defaults
version: 1
data: {module: rocket, stream: 1.10, profiles: {1.10: [default]}}
...
---
document: modulemd-obsoletes
version: 1
data: {module: rocket, stream: 1.1, modified: "2024-05-13T10:00Z", message: Use 1.10.}
...
---
document: modulemd-translations
version: 1
data: {module: rocket, stream: 1.10, modified: 202405131000, translations: {de: {summary: Raketen}}}
...
`;
