#!/usr/bin/env bash
# Installs every peer of the interop suite. A test asks for its own too, but building one can take
# longer than a test may.
set -euo pipefail
cd "$(dirname "$0")"

bash install-peers.sh
bash install-python-peers.sh >/dev/null
bash install-s3-peer.sh >/dev/null
bash install-amqp-module.sh >/dev/null
for name in cosign opm; do bash install-go-peers.sh "$name" >/dev/null; done
