import { tagImage as tag } from "../../../operations/quay/tag-image.js";
import { dropIn } from "../drop-in.js";
import { loginOf, PASSWORD, SOURCE_PASSWORD, SOURCE_USER, USER } from "./login-flags.js";

const IGNORED = { help: "has no effect: images are copied by this process" } as const;

export const tagImage = dropIn({
  name: "pubtools-quay-tag-image",
  description: "Copy an image to one or more tags.",
  example: "--source-ref quay.io/acme/app:1 --dest-ref quay.io/acme/app:latest",
  flags: {
    "source-ref": { required: true, help: "the image, by tag or digest" },
    "dest-ref": { required: true, kind: "list", help: "where it goes; may be repeated" },
    "all-arch": { kind: "switch", help: "copy every architecture, and not only this machine's" },
    "quay-user": USER,
    "quay-password": PASSWORD,
    "source-quay-host": { help: "the host that the source's login is for (default: the source's)" },
    "source-quay-user": SOURCE_USER,
    "source-quay-password": SOURCE_PASSWORD,
    "remote-exec": { ...IGNORED, kind: "switch" },
    "ssh-remote-host": IGNORED,
    "ssh-remote-host-port": { ...IGNORED, kind: "integer" },
    "ssh-reject-unknown-host": { ...IGNORED, kind: "switch" },
    "ssh-username": IGNORED,
    "ssh-password": { ...IGNORED, env: "SSH_PASSWORD" },
    "ssh-key-filename": IGNORED,
    "container-exec": { ...IGNORED, kind: "switch" },
    "container-image": IGNORED,
    "docker-url": IGNORED,
    "docker-timeout": IGNORED,
    "docker-verify-tls": { ...IGNORED, kind: "switch" },
    "docker-cert-path": IGNORED,
    "registry-username": IGNORED,
    "registry-password": { ...IGNORED, env: "REGISTRY_PASSWORD" },
  },
  run: (flags, options) =>
    tag(
      {
        source: flags["source-ref"],
        destinations: flags["dest-ref"],
        allArchitectures: flags["all-arch"],
        login: loginOf("quay", flags["quay-user"], flags["quay-password"]),
        sourceHost: flags["source-quay-host"],
        sourceLogin: loginOf("source-quay", flags["source-quay-user"], flags["source-quay-password"]),
      },
      options,
    ),
});
