import { escapeXmlAttribute } from "../xml/escape.js";
import { NAMESPACE_BASE, XML_DECLARATION } from "./documents.js";

/** One metadata file of a repository. */
export interface RepomdRecord {
  readonly type: string;
  readonly href: string;
  readonly sha256: string;
  readonly size: number;
  /** In seconds since 1970. */
  readonly timestamp: number;
  /** The content of a compressed file. */
  readonly open?: { readonly sha256: string; readonly size: number };
}

export function renderRepomd(revision: number, records: readonly RepomdRecord[]): string {
  return `${XML_DECLARATION}<repomd xmlns="${NAMESPACE_BASE}/repo" xmlns:rpm="${NAMESPACE_BASE}/rpm">
  <revision>${revision}</revision>
${records.map(renderRecord).join("")}</repomd>
`;
}

function renderRecord({ type, href, sha256, size, timestamp, open }: RepomdRecord): string {
  const children = [
    `<checksum type="sha256">${sha256}</checksum>`,
    open && `<open-checksum type="sha256">${open.sha256}</open-checksum>`,
    `<location href="${escapeXmlAttribute(href)}"/>`,
    `<timestamp>${timestamp}</timestamp>`,
    `<size>${size}</size>`,
    open && `<open-size>${open.size}</open-size>`,
  ];
  const lines = children.map((child) => (child === undefined ? "" : `    ${child}\n`));
  return `  <data type="${escapeXmlAttribute(type)}">\n${lines.join("")}  </data>\n`;
}
