id: EXAMPLE-2026:0001
type: enhancement
title: Tide tables for the harbour
description: Adds the times and heights of the tides.
issued: 2026-01-15
updated: 2026-01-15
pkglist:
  - name: tides
    packages:
      - { name: tide-data, version: 1.0, release: 1, arch: noarch, filename: tide-data-1.0-1.noarch.rpm }
      - { name: tide-tables, version: 1.0, release: 1, arch: noarch, filename: tide-tables-1.0-1.noarch.rpm }
