#!/usr/bin/env bash
# Installs moto, the S3 server of the interop tests, into .peers/, unless it is there already. It has
# an environment of its own, so that its pins never fight the clients'. Prints the server's path.
set -euo pipefail
cd "$(dirname "$0")/.."

# The "server" extra would bring the libraries of every other AWS service.
wanted=("moto[s3]==5.2.5" flask flask-cors)
mkdir -p .peers
venv=$(realpath .peers)/moto-$(cksum <<<"${wanted[*]}" | cut -d" " -f1)

exec 9>.peers/moto.lock
flock 9

if [[ ! -e $venv/installed ]]; then
  python3 -m venv --clear "$venv" >&2
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "${wanted[@]}" >&2
  touch "$venv/installed"
fi
echo "$venv/bin/moto_server"
