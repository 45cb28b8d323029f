<?xml version="1.0" encoding="UTF-8"?>
<comps>
  <group>
    <id>harbour</id>
    <name>Harbour</name>
    <description>What a boat needs to find its way in.</description>
    <packagelist>
      <packagereq type="mandatory">tide-tables</packagereq>
      <packagereq type="default">harbour-lights</packagereq>
    </packagelist>
  </group>
</comps>
