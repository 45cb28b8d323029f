#!/usr/bin/env bash
# Installs the programs that the interop tests and the benchmark compare pubhouse with, if any is
# missing. pubhouse itself needs none of them.
set -euo pipefail
cd "$(dirname "$0")"

purpose=${1:-}
debian=() fedora=()

# need DEBIAN-PACKAGE FEDORA-PACKAGE PROBE...
need() {
  if ! "${@:3}" >/dev/null 2>&1; then
    debian+=("$1")
    fedora+=("$2")
  fi
}

find_missing() {
  debian=() fedora=()
  need dnf dnf command -v dnf
  need rpm rpm-build command -v rpmbuild
  need rpm rpm-sign command -v rpmsign
  need createrepo-c createrepo_c command -v createrepo_c
  need gnupg gnupg2 command -v gpg
  need time time /usr/bin/time --version
  need git git command -v git
  need util-linux util-linux command -v unshare
  need util-linux util-linux command -v nsenter
  need mount util-linux command -v mount
  need rsync rsync command -v rsync
  need nginx-light nginx-core test -x /usr/sbin/nginx
  if [[ $purpose == bench ]]; then need wrk wrk command -v wrk; fi
  need xz-utils xz command -v xz
  need zstd zstd command -v zstd
  need bzip2 bzip2 command -v bzip2
  need dnf-plugins-core dnf-plugins-core /usr/bin/python3 -c "import dnfpluginscore"
  need python3-dnf python3-dnf /usr/bin/python3 -c "import dnf"
  need python3-rpm python3-rpm /usr/bin/python3 -c "import rpm"
  need python3-libcomps python3-libcomps /usr/bin/python3 -c "import libcomps"
  need libmodulemd2 libmodulemd /usr/bin/python3 -c "import ctypes; ctypes.CDLL('libmodulemd.so.2')"
  need python3-venv python3 /usr/bin/python3 -c "import ensurepip"
  # pip compiles the Kerberos modules that the Pyxis and IIB clients import.
  need libkrb5-dev krb5-devel command -v krb5-config
  need gcc gcc command -v gcc
  need python3-dev python3-devel /usr/bin/python3 -c "import sysconfig; open(sysconfig.get_path('include') + '/Python.h')"
  need openssl openssl command -v openssl
  need chromium chromium command -v chromium chromium-browser
  need skopeo skopeo command -v skopeo
  need apache2-utils httpd-tools command -v htpasswd
  # The tests start these themselves, on free ports. Fedora has no package of ActiveMQ.
  need postgresql postgresql-server bash find-postgres.sh
  need docker-registry docker-distribution command -v docker-registry registry
  if command -v apt-get >/dev/null; then
    need activemq activemq test -e /usr/share/activemq/bin/activemq.jar
    # For scripts/install-amqp-module.sh.
    need maven maven command -v mvn
  fi
}

fail() {
  echo "error: $1 Missing, by their Debian names: ${debian[*]}." >&2
  exit 1
}

as_root() {
  if ((EUID == 0)); then
    "$@" >&2
  elif command -v sudo >/dev/null; then
    sudo "$@" >&2
  else
    fail "Installing needs root, and there is no sudo."
  fi
}

find_missing
((${#debian[@]} > 0)) || exit 0

# apt-get comes first, because a Debian machine may have dnf as a peer.
if command -v apt-get >/dev/null; then
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${debian[@]}"
  # Debian starts what it installs, and this registry would listen on every address.
  if [[ -d /run/systemd/system ]]; then
    for package in "${debian[@]}"; do
      case $package in docker-registry | activemq | postgresql) as_root systemctl disable --now "$package" ;; esac
    done
  fi
elif [[ -e /etc/fedora-release ]]; then
  as_root dnf install -y "${fedora[@]}"
else
  fail "This script can install only on Debian, Ubuntu and Fedora."
fi

find_missing
((${#debian[@]} == 0)) || fail "The installation did not bring everything."
