import type { Advisory } from "../../formats/advisory/advisory.js";
import { type JsonObject, parseJson, stringifyJson } from "../../formats/json.js";
import { PubhouseError } from "../../task/errors.js";
import { splitValue, type Value } from "./changes.js";

/** `criteria` are those of the API's `associate` and `unassociate`. */
export type RepositoryEdit = Removal | Copy | Revision;

export type Removal = {
  readonly action: "remove";
  readonly repository: string;
  readonly criteria: JsonObject;
};

export type Copy = {
  readonly action: "copy";
  readonly from: string;
  readonly repository: string;
  readonly criteria: JsonObject;
  /** Also brings what the packages require. An advisory always brings its packages and modules. */
  readonly recursive?: boolean;
};

/** In every repository that holds the advisory, whose version rises. */
export type Revision = { readonly action: "revise"; readonly advisory: string } & (
  | { readonly references: Advisory["references"] }
  | { readonly cves: readonly string[] }
);

export function writeEdits(edits: readonly RepositoryEdit[]): string {
  return stringifyJson(edits as unknown as JsonObject[]);
}

export function readEdits(text: string | undefined): RepositoryEdit[] {
  return text === undefined ? [] : (parseJson(text) as unknown as RepositoryEdit[]);
}

/** Whether a package or file has come under the key that the criteria of a removal never saw. */
export function isReplaced(key: string, planned: Value, current: Value): boolean {
  return /^(rpm|iso)\//.test(key) && splitValue(current).some((one) => !splitValue(planned).includes(one));
}

export function replacedError(repository: string, name: string): PubhouseError {
  const message = `${name} has been replaced in ${repository} since its removal was planned, so it is not removed.`;
  return new PubhouseError("blocked", message);
}
