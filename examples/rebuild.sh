#!/usr/bin/env bash
# Remakes the example's RPMs from specs/ and signs them with a new key, of which only the public
# half is kept. Needs rpmbuild, rpmsign and gpg. Afterwards remove .demo/: its home holds the old
# packages, which have the same names.
set -euo pipefail
cd "$(dirname "$0")"

work=$(mktemp -d)
export GNUPGHOME=$work/gnupg
trap 'gpgconf --kill gpg-agent; rm -rf "$work"' EXIT
mkdir -m 700 "$GNUPGHOME"

# A fixed date in the past, because rpm refuses a key or a signature that is newer than its clock.
export SOURCE_DATE_EPOCH=1735689600
echo "faked-system-time $SOURCE_DATE_EPOCH!" >"$GNUPGHOME/gpg.conf"

# RSA and gzip, so that rpm as old as EL7's can install the result.
signer="pubhouse example key"
gpg --batch --quiet --passphrase "" --quick-generate-key "$signer" rsa3072 sign never
rpmbuild -bb --quiet \
  --define "_topdir $work" \
  --define "_buildhost build.example.com" \
  --define "_binary_payload w9.gzdio" \
  --define "use_source_date_epoch_as_buildtime 1" \
  --define "clamp_mtime_to_source_date_epoch 1" \
  specs/*.spec
rpmsign --addsign \
  --define "__gpg $(command -v gpg)" \
  --define "_gpg_name $signer" \
  "$work"/RPMS/noarch/*.rpm </dev/null

rm -f release/example-rpms/RPMS/*.rpm
cp "$work"/RPMS/noarch/*.rpm release/example-rpms/RPMS/
gpg --armor --export "$signer" >RPM-GPG-KEY-example
