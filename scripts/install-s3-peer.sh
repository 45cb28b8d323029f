#!/usr/bin/env bash
# Installs moto, the S3 server of the interop tests, and prints its path.
set -euo pipefail

# The "server" extra would bring the libraries of every other AWS service.
bin=$(bash "$(dirname "$0")/install-venv.sh" moto "moto[s3]==5.2.5" flask flask-cors)
echo "$bin/moto_server"
