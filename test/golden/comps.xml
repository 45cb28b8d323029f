<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE comps PUBLIC "-//Red Hat, Inc.//DTD Comps info//EN" "comps.dtd">
<comps>
  <group>
    <id>empty</id>
    <name>Empty</name>
    <name xml:lang="de">Völlig leer</name>
    <description/>
    <default>true</default>
    <uservisible>true</uservisible>
    <packagelist/>
  </group>
  <group arch="x86_64">
    <id>tools</id>
    <name>Tools &amp; traps</name>
    <description>Things that fall.</description>
    <default>false</default>
    <uservisible>false</uservisible>
    <biarchonly>true</biarchonly>
    <langonly>de</langonly>
    <display_order>5</display_order>
    <packagelist>
      <packagereq type="mandatory">anvil</packagereq>
      <packagereq type="default" basearchonly="true">rocket</packagereq>
      <packagereq type="optional" arch="s390x">magnet</packagereq>
      <packagereq type="conditional" requires="rocket">fuse</packagereq>
    </packagelist>
  </group>
  <environment>
    <id>desert</id>
    <name>Desert</name>
    <description/>
    <grouplist>
      <groupid>tools</groupid>
    </grouplist>
    <optionlist>
      <groupid default="true">empty</groupid>
    </optionlist>
  </environment>
  <category>
    <id>all</id>
    <name>All</name>
    <description/>
    <grouplist>
      <groupid arch="x86_64">tools</groupid>
    </grouplist>
  </category>
  <langpacks>
    <match name="anvil" install="anvil-%s"/>
  </langpacks>
</comps>
