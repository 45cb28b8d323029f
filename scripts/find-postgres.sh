#!/usr/bin/env bash
# Prints the directory of PostgreSQL's server programs, which Debian keeps out of the PATH.
set -euo pipefail

initdb=$(command -v initdb || printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -1)
test -x "$initdb"
dirname "$(realpath "$initdb")"
