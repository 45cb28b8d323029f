#!/usr/bin/env bash
# Builds one of the Go programs that the interop tests and the benchmark use, into .peers/bin, unless
# it is there already. Prints its path.
set -euo pipefail
cd "$(dirname "$0")/.."

name=${1:-}
case $name in
  crane) package=github.com/google/go-containerregistry/cmd/crane version=v0.22.1 ;;
  cosign) package=github.com/sigstore/cosign/v3/cmd/cosign version=v3.1.1 ;;
  opm) package=github.com/operator-framework/operator-registry/cmd/opm version=v1.73.0 ;;
  *)
    echo "usage: $0 NAME, where NAME is one of the programs that this script lists" >&2
    exit 2
    ;;
esac
program=$PWD/.peers/bin/$name-$version

# Test files run side by side, and each may call this.
mkdir -p .peers/bin
exec 9>".peers/$name.lock"
flock 9

if [[ ! -x $program ]]; then
  if ! command -v go >/dev/null; then
    echo "error: $name is built with Go, and there is no \`go\` on the PATH. Install Go." >&2
    exit 1
  fi
  echo "Building $name $version, which takes some minutes." >&2
  # Built aside, so that a build that was cut off is not taken for the program.
  draft=$PWD/.peers/draft-$name
  rm -rf "$draft" && mkdir "$draft"
  if [[ $name == opm ]]; then
    # From a module of our own, which needs no version but the pinned one. The tags leave out C libraries.
    (cd "$draft" && go mod init peer && go get "$package@$version" &&
      go build -tags containers_image_openpgp,exclude_graphdriver_btrfs,json1 -o opm "$package") >&2
  else
    GOBIN=$draft go install "$package@$version" >&2
  fi
  mv "$draft/$name" "$program"
  rm -rf "$draft"
fi
echo "$program"
