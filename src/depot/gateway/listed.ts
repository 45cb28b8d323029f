import { compareVersions } from "../../formats/rpm/version.js";
import { compareText } from "../../task/collections.js";

export interface Product {
  readonly id: number;
  readonly name: string;
  readonly code?: string;
  readonly homepage?: string;
  readonly thankYouPage?: string;
  /** In seconds. */
  readonly thankYouTimeout?: number;
}

export interface Version {
  readonly id: number;
  readonly product: number;
  readonly name: string;
  readonly earlyAccess: boolean;
  readonly hidden: boolean;
  readonly invisible: boolean;
  /** Days since 1970, in UTC. */
  readonly releaseDay?: number;
  readonly terms?: string;
}

export interface Download {
  readonly id: number;
  readonly version: number;
  readonly url: string;
  readonly hidden: boolean;
  readonly invisible: boolean;
  readonly label?: string;
  readonly description?: string;
  readonly size?: number;
  readonly sha256?: string;
  readonly md5?: string;
  /** Without the slashes at its ends. */
  readonly shortUrl?: string;
  /** The product whose thank-you page it uses, if not its own. */
  readonly thankYouProduct?: number;
}

/** A product that has a page. */
export interface ListedProduct extends Product {
  /** Newest first. */
  readonly versions: readonly Version[];
  /** The newest that is not early access, or else the newest. */
  readonly latest: Version;
}

export const DAY_MS: number = 24 * 3600 * 1000;

interface Row {
  readonly id: number;
  readonly parent: number;
  readonly fields: string;
  readonly short_url: string | null;
}

export function productOf({ id, fields }: Row): Product {
  const { name, productCode, homepage, thankYouPage, thankYouTimeout } = JSON.parse(fields);
  return {
    id,
    name: text(name) ?? `Product ${id}`,
    code: text(productCode),
    homepage: text(homepage),
    thankYouPage: text(thankYouPage),
    thankYouTimeout: amount(thankYouTimeout),
  };
}

export function versionOf({ id, parent, fields }: Row): Version {
  const { versionName, ga, hidden, invisible, releaseDate, termsAndConditions } = JSON.parse(fields);
  const released = typeof releaseDate === "number" ? new Date(releaseDate).getTime() : Number.NaN;
  return {
    id,
    product: parent,
    name: text(versionName) ?? `Version ${id}`,
    earlyAccess: !ga,
    hidden: Boolean(hidden),
    invisible: Boolean(invisible),
    releaseDay: Number.isNaN(released) ? undefined : Math.floor(released / DAY_MS),
    terms: text(termsAndConditions),
  };
}

export function downloadOf({ id, parent, fields, short_url }: Row): Download {
  const file = JSON.parse(fields);
  return {
    id,
    version: parent,
    url: text(file.downloadURL) ?? "",
    hidden: Boolean(file.hidden),
    invisible: Boolean(file.invisible),
    label: text(file.label),
    description: text(file.description),
    size: amount(file.size),
    sha256: text(file.sha256),
    md5: text(file.md5),
    shortUrl: text(short_url),
    thankYouProduct: amount(file.differentProductThankYouPage),
  };
}

/** By release date, then by name. One without a date counts as of the same day as the version below it. */
export function newestFirst(versions: readonly Version[]): Version[] {
  let day = Number.MIN_SAFE_INTEGER;
  return versions
    .map((version) => ({ version, name: sortable(version.name) }))
    .sort((a, b) => compareVersions(a.name, b.name) || compareText(a.name, b.name))
    .map(({ version }) => {
      day = version.releaseDay ?? day;
      return { version, day };
    })
    .sort((a, b) => a.day - b.day)
    .map(({ version }) => version)
    .reverse();
}

// In RPM's order, a tilde puts 2.0-rc1 before 2.0.
function sortable(name: string): string {
  return name.replace(/^v(?=\d)/i, "").replace(/(?<=\d)[-._ ]?(?=alpha|beta|rc|pre|dev|ea\b)/i, "~");
}

// The trip through UTF-8 replaces lone surrogates, which no URL can hold.
function text(value: unknown): string | undefined {
  if (typeof value !== "string" && typeof value !== "number") return undefined;
  return String(value).trim() === "" ? undefined : Buffer.from(String(value)).toString();
}

function amount(value: unknown): number | undefined {
  return typeof value === "number" && value >= 0 && value <= Number.MAX_SAFE_INTEGER
    ? Math.round(value)
    : undefined;
}
