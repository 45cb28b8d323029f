import { fileURLToPath } from "node:url";
import { PubhouseError } from "../../task/errors.js";

export interface S3Place {
  readonly bucket: string;
  /** Empty, or ending in a slash. */
  readonly prefix: string;
  readonly endpoint: string | undefined;
  /** The endpoint as clients reach it, if that differs. */
  readonly publicEndpoint: string | undefined;
  readonly region: string | undefined;
  readonly pathStyle: boolean | undefined;
  readonly redirect: boolean;
}

const OPTIONS = ["endpoint", "publicEndpoint", "region", "pathStyle", "redirect"];
const FORMS = "Write s3://BUCKET/PREFIX or file:///DIRECTORY.";

/** Errors never quote the URL, in case somebody has put a key in it. */
export function parseStorageUrl(text: string): S3Place | { readonly directory: string } {
  const url = URL.parse(text);
  if (url?.protocol !== "s3:" && url?.protocol !== "file:")
    throw refusal(`is not an S3 or file URL. ${FORMS}`);
  if (url.username || url.password)
    throw refusal("has keys in it. Put them in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.");
  if (url.hash) throw refusal("has a #. Write it as %23.");
  try {
    if (url.protocol === "s3:") return parseS3(url);
    if (!/^file:\//i.test(text) || url.search) throw refusal(`must name an absolute directory. ${FORMS}`);
    return { directory: fileURLToPath(url).replace(/(?<=.)\/+$/, "") };
  } catch (error) {
    throw error instanceof PubhouseError ? error : refusal(`has a malformed path. ${FORMS}`);
  }
}

function parseS3({ host, pathname, searchParams }: URL): S3Place {
  if (!/^[\w.-]{3,255}$/.test(host))
    throw refusal("names no bucket. Write s3://BUCKET/PREFIX, and a server as ?endpoint=https://HOST.");
  const unknown = [...searchParams.keys()].find((name) => !OPTIONS.includes(name));
  if (unknown !== undefined)
    throw refusal(`has the unknown option ${JSON.stringify(unknown)}. It takes ${OPTIONS.join(", ")}.`);
  const flag = (name: string): boolean | undefined => {
    const value = searchParams.get(name);
    if (value === null) return undefined;
    if (value !== "true" && value !== "false") throw refusal(`needs true or false for ${name}.`);
    return value === "true";
  };
  const endpoint = (name: string): string | undefined => {
    const value = searchParams.get(name);
    if (value === null) return undefined;
    const url = URL.parse(value);
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
      throw refusal(`needs an http or https URL, without keys, for ${name}.`);
    return url.href;
  };
  const parts = decodeURIComponent(pathname).split("/").filter(Boolean);
  return {
    bucket: host,
    prefix: parts.map((part) => `${part}/`).join(""),
    endpoint: endpoint("endpoint"),
    publicEndpoint: endpoint("publicEndpoint"),
    region: searchParams.get("region") || undefined,
    pathStyle: flag("pathStyle"),
    redirect: flag("redirect") ?? true,
  };
}

function refusal(fault: string): PubhouseError {
  return new PubhouseError("usage", `PUBHOUSE_STORAGE_URL ${fault}`);
}
