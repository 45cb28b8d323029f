import { InputError } from "../../task/errors.js";
import { DIGEST } from "./manifest.js";

export interface ImageReference {
  /** With its port. Docker Hub is `docker.io`. */
  readonly host: string;
  readonly repository: string;
  readonly tag?: string;
  readonly digest?: string;
}

const HOST = /^([a-z0-9]([a-z0-9.-]*[a-z0-9])?|\[[0-9a-f:]+\])(:\d{1,5})?$/i;
const HUB_HOSTS = ["docker.io", "index.docker.io", "registry-1.docker.io"];

export const REPOSITORY_FORM =
  'Use up to 255 lower-case letters and digits, joined by ".", "_", "__", "-" or "/".';
export const TAG_FORM =
  'Use up to 128 letters, digits, "_", "." and "-", and start with neither of the last two.';

export function isRepositoryName(name: string): boolean {
  const isSeparator = (part: string): boolean => /^(\.|_|__|-+|\/)$/.test(part);
  return (
    name.length <= 255 &&
    /^[a-z0-9](.*[a-z0-9])?$/.test(name) &&
    (name.match(/[^a-z0-9]+/g) ?? []).every(isSeparator)
  );
}

export function isTag(tag: string): boolean {
  return /^\w[\w.-]{0,127}$/.test(tag);
}

export function isHost(host: string): boolean {
  return HOST.test(host) && URL.canParse(`https://${host}`);
}

export function canonicalHost(host: string): string {
  return HUB_HOSTS.includes(host.toLowerCase()) ? "docker.io" : host.toLowerCase();
}

/** Reads `host[:port]/name[:tag][@digest]`. As for docker, a name with no host is on Docker Hub. */
export function parseReference(text: string): ImageReference {
  const refuse = (fault: string, cure: string): InputError =>
    new InputError({
      message: `${JSON.stringify(withoutLogin(text))} names no image: ${fault}.`,
      cure,
    });
  const [named = "", digest, ...more] = text.split("@");
  if (more.length > 0 || (digest !== undefined && !DIGEST.test(digest))) {
    throw refuse(
      "what follows the @ is no digest",
      "Write sha256: and 64 lower-case hexadecimal digits. Credentials go in auth.json.",
    );
  }
  const [first = "", ...rest] = named.split("/");
  const hasHost = rest.length > 0 && (/[.:]/.test(first) || first === "localhost");
  if (hasHost && !isHost(first))
    throw refuse("its host is not valid", "Write it like registry.example.com:5000/acme/app:1.0.");
  const host = hasHost ? canonicalHost(first) : "docker.io";
  const { repository, tag } = splitTag(hasHost ? rest.join("/") : named);
  if (!isRepositoryName(repository)) throw refuse("its repository's name is not valid", REPOSITORY_FORM);
  if (tag !== undefined && !isTag(tag)) throw refuse("its tag is not valid", TAG_FORM);
  return {
    host,
    repository: host === "docker.io" && !repository.includes("/") ? `library/${repository}` : repository,
    tag,
    digest,
  };
}

/** For a message. An `@` in the last part is a digest's. */
export function withoutLogin(text: string): string {
  const parts = text.split("/");
  const hide = (part: string): string => {
    const end = part.lastIndexOf("@");
    return part.slice(0, Math.max(end, 0)).includes(":") ? part.slice(end + 1) : part;
  };
  return [...parts.slice(0, -1).map(hide), parts.at(-1)].join("/");
}

/** Splits `name[:tag]`, which has no host. */
export function splitTag(text: string): { repository: string; tag?: string } {
  const colon = text.indexOf(":");
  return colon < 0 ? { repository: text } : { repository: text.slice(0, colon), tag: text.slice(colon + 1) };
}

export function formatReference({ host, repository, tag, digest }: ImageReference): string {
  return `${host}/${repository}${tag === undefined ? "" : `:${tag}`}${digest === undefined ? "" : `@${digest}`}`;
}
