"""Adds a bundle, deprecates its package and removes it again with iiblib. Prints the builds as JSON."""

import json
import sys

from iiblib.iib_client import IIBClient, IIBException

host, bundle = sys.argv[1:]
client = IIBClient(host, poll_interval=0.05)

added = client.wait_for_build(client.add_bundles(None, [bundle], ["amd64", "s390x"], build_tags=["v4.16-1"]))
deprecations = {
    "schema": "olm.deprecations",
    "package": "etcd",
    "entries": [{"reference": {"schema": "olm.package"}, "message": "Old."}],
}
deprecated = client.wait_for_build(
    client.add_deprecations(added.index_image_resolved, json.dumps(deprecations), "etcd")
)
removed = client.wait_for_build(client.remove_operators(deprecated.index_image, ["etcd"], None))

refusal = None
try:
    client.remove_operators(added.index_image, [], None)
except IIBException as error:
    refusal = str(error)

print(json.dumps({"builds": [build.to_dict() for build in (added, deprecated, removed)], "refusal": refusal}))
