#!/usr/bin/env bash
# Debian builds ActiveMQ without its AMQP module. This fetches the module for the installed version into
# .peers/activemq-VERSION, unless it is there already. Prints the path of that directory.
set -euo pipefail
cd "$(dirname "$0")/.."

broker=/usr/share/activemq/lib/activemq-broker.jar
if [[ ! -e $broker ]] || ! command -v mvn >/dev/null; then
  echo "error: Debian's activemq and maven are needed. Run scripts/install-peers.sh." >&2
  exit 1
fi
version=$(find /usr/share/java -name 'activemq-broker-[0-9]*.jar' | sed -E 's/.*-([0-9.]+)\.jar/\1/')
jars=$PWD/.peers/activemq-$version

# Test files run side by side, and each may call this.
mkdir -p .peers
exec 9>.peers/activemq.lock
flock 9

if [[ ! -d $jars ]]; then
  for artifact in "org.apache.activemq:activemq-amqp:$version" org.apache.qpid:proton-j:0.34.1; do
    mvn --batch-mode --quiet org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy \
      -Dartifact="$artifact" -DoutputDirectory="$jars.draft" >&2
  done
  mv "$jars.draft" "$jars"
fi
echo "$jars"
