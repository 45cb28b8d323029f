#!/usr/bin/env bash
# usage: write-home.sh WORK, from the top of a built checkout. Writes test/homes/format-N.tar.gz, once for each format.
# A home records its sources' paths, so give it a plain one such as /srv/staging.
set -euo pipefail
work=$1
export PUBHOUSE_HOME=$work/home PUBHOUSE_ADMIN_PASSWORD="stored password" USER=releng
pubhouse() { node dist/pubhouse.js "$@"; }

mkdir -p "$work"/{second/example-files/FILES,second/any/IMAGES,staged/docs/FILES,waiting/docs/FILES}
cp -r examples/release "$work/first"
cp examples/RPM-GPG-KEY-example "$work/key"
pubhouse push "$work/first" --trusted-key "$work/key"

layout=$work/second/any/IMAGES/layout
mkdir -p "$layout/blobs/sha256"
blob() {
  local digest
  digest=$(printf %s "$2" | sha256sum | cut -d" " -f1)
  printf %s "$2" >"$layout/blobs/sha256/$digest"
  printf '{"mediaType":"application/vnd.oci.image.%s.v1+json","digest":"sha256:%s","size":%d}' "$1" "$digest" "${#2}"
}
config=$(blob config '{"os":"linux","architecture":"amd64","rootfs":{"type":"layers","diff_ids":[]}}')
manifest=$(blob manifest '{"schemaVersion":2,"mediaType":"application/vnd.oci.image.manifest.v1+json","config":'"$config"',"layers":[]}')
echo '{"schemaVersion":2,"manifests":['"$manifest"']}' >"$layout/index.json"
echo '{"imageLayoutVersion":"1.0.0"}' >"$layout/oci-layout"
echo '{source: "oci:layout", repository: harbour, tags: [latest]}' >"$work/second/any/IMAGES/a.yaml"
printf second >"$work/second/example-files/FILES/more.txt"
pubhouse push "$work/second"
printf staged >"$work/staged/docs/FILES/staged.txt"
pubhouse push "$work/staged" --skip commit

echo "targets: {prod: {approval: true}}" >"$PUBHOUSE_HOME/pubhouse.yaml"
pubhouse user add ci >/dev/null
pubhouse user grant ci release --target prod
pubhouse token create ci >"$work/token"
node dist/pubhouse.js serve --port 0 --json >"$work/server" &
until url=$(grep -o 'http://[^"]*' "$work/server"); do sleep 0.2; done
curl -fsS -u "admin:$PUBHOUSE_ADMIN_PASSWORD" -d '{"schedule": "2100-01-01T00:00Z/P1D"}' \
  "$url/pulp/api/v2/repositories/example-rpms/distributors/yum_distributor/schedules/publish/"
printf waiting >"$work/waiting/docs/FILES/waiting.txt"
export PUBHOUSE_TOKEN
PUBHOUSE_TOKEN=$(cat "$work/token")
pubhouse push "$work/waiting" --hub "$url" --detach
until pubhouse job list --hub "$url" | grep awaiting-approval; do sleep 0.2; done
kill $!
wait

tar -C "$work" --owner=0 --group=0 --exclude=cache -czf "test/homes/format-$(cat "$PUBHOUSE_HOME/format").tar.gz" home token
