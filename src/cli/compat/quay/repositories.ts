import {
  clearRepositories,
  type RepositoriesRequest,
  removeRepositories,
} from "../../../operations/quay/repositories.js";
import type { Values } from "../argparse.js";
import { dropIn } from "../drop-in.js";
import { API_TOKEN, PASSWORD, USER } from "./login-flags.js";

const IGNORED = { help: "has no effect: signatures are always removed from Pyxis" } as const;

const FLAGS = {
  repositories: { required: true, help: "their public names, separated by commas" },
  "quay-org": { required: true, help: "the organisation that holds them" },
  "quay-host": { help: "Quay's host (default: quay.io)" },
  "quay-api-token": API_TOKEN,
  "quay-user": { ...USER, required: true },
  "quay-password": { ...PASSWORD, required: true },
  "pyxis-server": { required: true, help: "the Pyxis that holds their signatures" },
  "pyxis-ssl-crtfile": { required: true, help: "the client certificate for Pyxis" },
  "pyxis-ssl-keyfile": { required: true, help: "its key" },
  "pyxis-request-threads": { kind: "integer", help: "how many signatures to remove at once (default: 7)" },
  signers: IGNORED,
  "signer-configs": IGNORED,
} as const;

export const clearRepo = dropIn({
  name: "pubtools-quay-clear-repo",
  description: "Remove every tag of some repositories, and their signatures.",
  example:
    "--repositories tools/app --quay-org acme --quay-user robot --pyxis-server https://pyxis.example.com --pyxis-ssl-crtfile me.crt --pyxis-ssl-keyfile me.key",
  flags: FLAGS,
  run: (flags, options) => clearRepositories(requestOf(flags), options),
});

export const removeRepo = dropIn({
  name: "pubtools-quay-remove-repo",
  description: "Remove repositories from Quay, and their signatures.",
  example:
    "--repositories tools/app --quay-org acme --quay-user robot --pyxis-server https://pyxis.example.com --pyxis-ssl-crtfile me.crt --pyxis-ssl-keyfile me.key",
  flags: FLAGS,
  run: (flags, options) => removeRepositories(requestOf(flags), options),
});

function requestOf(flags: Values<typeof FLAGS>): RepositoriesRequest {
  return {
    repositories: flags.repositories.split(",").map((name) => name.trim()),
    organization: flags["quay-org"],
    host: flags["quay-host"],
    apiToken: flags["quay-api-token"],
    login: { user: flags["quay-user"], password: flags["quay-password"] },
    pyxis: {
      url: flags["pyxis-server"],
      certificate: flags["pyxis-ssl-crtfile"],
      certificateKey: flags["pyxis-ssl-keyfile"],
    },
    requestsAtOnce: Math.max(1, flags["pyxis-request-threads"] ?? 7),
  };
}
