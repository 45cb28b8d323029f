<?xml version="1.0" encoding="UTF-8"?>
<updates>
  <update from="security@acme.example" status="final" type="security" version="1">
    <id>ACME-2024:0001</id>
    <title>Fix for &lt;anvil&gt; &amp; rocket</title>
    <issued date="2024-05-13 00:00:00 UTC"/>
    <updated date="2024-05-14 10:00:00 UTC"/>
    <release>0</release>
    <pushcount>1</pushcount>
    <severity>Important</severity>
    <description>Anvils fell upwards in Zürich.

They now fall down.</description>
    <reboot_suggested>True</reboot_suggested>
    <references>
      <reference href="https://acme.example/?bug=7&amp;full=1" id="7" type="bugzilla"/>
    </references>
    <pkglist>
      <collection short="">
        <name/>
        <package name="anvil" epoch="0" version="1.10" release="1" arch="noarch" src="">
          <filename>anvil-1.10-1.noarch.rpm</filename>
          <sum type="sha256">2c3d4e</sum>
          <restart_suggested>True</restart_suggested>
        </package>
      </collection>
      <collection short="">
        <name>modular</name>
        <module name="rocket" stream="1.10" version="9007199254740993" context="00000000" arch="x86_64"/>
        <package name="rocket" epoch="2" version="3" release="4.el9" arch="x86_64" src="rocket-3-4.el9.src.rpm">
          <filename>rocket-3-4.el9.x86_64.rpm</filename>
        </package>
      </collection>
    </pkglist>
  </update>
</updates>
