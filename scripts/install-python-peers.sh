#!/usr/bin/env bash
# Installs the Python clients that the interop tests drive pubhouse with, into .peers/, unless
# they are there already. Prints the path of that environment's interpreter.
set -euo pipefail
cd "$(dirname "$0")/.."

wanted=(
  pubtools-pulplib==2.45.0 pubtools-pulp==1.34.0 pushsource==2.54.0
  pubtools-pyxis==1.3.8 iiblib==7.4.0 pubtools-content-gateway==0.5.4
)
mkdir -p .peers
# By its real path, so that several checkouts can link to one directory. Each list has its own
# environment, so that one checkout never clears what another is running.
venv=$(realpath .peers)/python-$(cksum <<<"${wanted[*]}" | cut -d" " -f1)

is_installed() {
  [[ $(cat "$venv/installed" 2>/dev/null) == "${wanted[*]}" ]] &&
    "$venv/bin/python" -c "import pubtools.pulplib, rpm" 2>/dev/null
}

find_python() {
  for python in /usr/bin/python3 python3; do
    if "$python" -c "import ensurepip, rpm, venv" 2>/dev/null; then
      echo "$python"
      return
    fi
  done
  echo "error: There is no python3 that has rpm's bindings and can make a virtual environment. Run scripts/install-peers.sh." >&2
  return 1
}

# pushsource reads RPMs with these bindings, which PyPI does not have. The system's other modules
# stay out of sight, since pip would take their old versions as installed.
link_rpm() {
  ln -s "$("$1" -c "import rpm; print(rpm.__path__[0])")" \
    "$("$venv/bin/python" -c "import sysconfig; print(sysconfig.get_path('platlib'))")/rpm"
}

# Test files run side by side, and each may call this.
exec 9>.peers/python.lock
flock 9

if ! is_installed; then
  python=$(find_python)
  "$python" -m venv --clear "$venv" >&2
  "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "${wanted[@]}" >&2
  link_rpm "$python"
  echo "${wanted[*]}" >"$venv/installed"
fi
echo "$venv/bin/python"
