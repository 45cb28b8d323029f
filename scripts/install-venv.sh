#!/usr/bin/env bash
# Usage: install-venv.sh NAME REQUIREMENT...
# Installs a Python server into .peers/, unless it is there already. Each has an environment of its own,
# so that its pins never fight another's. Prints the directory of its programs.
set -euo pipefail
cd "$(dirname "$0")/.."

name=$1
shift
mkdir -p .peers
venv=$(realpath .peers)/$name-$(cksum <<<"$*" | cut -d" " -f1)

exec 9>".peers/$name.lock"
flock 9

if [[ ! -e $venv/installed ]]; then
  python3 -m venv --clear "$venv" >&2
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "$@" >&2
  touch "$venv/installed"
fi
echo "$venv/bin"
