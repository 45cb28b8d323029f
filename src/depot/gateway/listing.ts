import type { Level } from "../../formats/gateway/records.js";
import { compareText, groupBy } from "../../task/collections.js";
import type { Database } from "../database/database.js";
import {
  DAY_MS,
  type Download,
  downloadOf,
  type ListedProduct,
  newestFirst,
  type Product,
  productOf,
  type Version,
  versionOf,
} from "./listed.js";

/** What the public may see of the home's gateway, at one moment. */
export class Listing {
  private readonly today: number;

  constructor(
    private readonly db: Database,
    now = Date.now(),
  ) {
    this.today = Math.floor(now / DAY_MS);
  }

  /** By name. A product with no listed version is left out, which keeps a staged release unseen. */
  async products(): Promise<ListedProduct[]> {
    const products = await this.allProducts();
    const parents = this.db.selectFrom("gateway_records").select("id").where("parent", "=", 0);
    const rows = await this.select("version").where("parent", "in", parents).execute();
    const versions = groupBy(rows.map(versionOf), ({ product }) => product);
    return products
      .flatMap((product) => this.listed(product, versions.get(product.id) ?? []) ?? [])
      .sort((a, b) => compareText(a.name.toLowerCase(), b.name.toLowerCase()));
  }

  /** By its id, or else by its code. Of several with one code, the oldest has it. */
  async product(name: string): Promise<ListedProduct | undefined> {
    const candidates = /^\d{1,15}$/.test(name)
      ? [await this.anyProduct(Number(name))]
      : (await this.allProducts()).filter(({ code }) => code === name);
    for (const product of candidates) {
      if (!product) continue;
      const rows = await this.select("version").where("parent", "=", product.id).execute();
      const listed = this.listed(product, rows.map(versionOf));
      if (listed) return listed;
    }
    return undefined;
  }

  /** Listed or not. */
  async anyProduct(id: number): Promise<Product | undefined> {
    const row = await this.select("product").where("id", "=", id).executeTakeFirst();
    return row && productOf(row);
  }

  async countFiles(version: Version): Promise<number> {
    const { files } = await this.listedFiles(version)
      .clearSelect()
      .select(({ fn }) => fn.countAll().as("files"))
      .executeTakeFirstOrThrow();
    return Number(files);
  }

  /** A stretch of a version's listed files, by `order`. */
  async files(version: Version, offset: number, limit: number): Promise<Download[]> {
    const query = this.listedFiles(version).orderBy("position").orderBy("id").limit(limit).offset(offset);
    return (await query.execute()).map(downloadOf);
  }

  /** A file that may be downloaded, listed or not. */
  async download(id: number): Promise<Download | undefined> {
    const rows = await this.select("file").where("id", "=", id).execute();
    return this.best(rows.map(downloadOf));
  }

  /** Files may share a short URL. It leads to the newest listed one, or else to the newest that is not hidden. */
  async byShortUrl(spellings: readonly string[]): Promise<Download | undefined> {
    const rows = await this.select("file").where("short_url", "in", spellings).orderBy("id").execute();
    return this.best(rows.map(downloadOf));
  }

  async shortUrls(): Promise<string[]> {
    const query = this.select("file").clearSelect().select("short_url").distinct();
    const rows = await query.where("short_url", "is not", null).execute();
    return rows.flatMap(({ short_url }) => short_url ?? []);
  }

  private async best(files: readonly Download[]): Promise<Download | undefined> {
    const open = files.filter(({ hidden }) => !hidden);
    const byVersion = groupBy(open, ({ version }) => version);
    const versions: Version[] = [];
    for (const id of byVersion.keys())
      versions.push(...(await this.select("version").where("id", "=", id).execute()).map(versionOf));
    const ranked = newestFirst(versions.filter(({ hidden }) => !hidden)).flatMap((version) =>
      (byVersion.get(version.id) ?? []).reverse().map((file) => ({ version, file })),
    );
    return (ranked.find(({ version, file }) => this.isListed(version) && !file.invisible) ?? ranked[0])?.file;
  }

  private listed(product: Product, all: readonly Version[]): ListedProduct | undefined {
    const versions = newestFirst(all.filter((version) => this.isListed(version)));
    const latest = versions.find(({ earlyAccess }) => !earlyAccess) ?? versions[0];
    return latest && { ...product, versions, latest };
  }

  private isListed({ hidden, invisible, releaseDay = this.today }: Version): boolean {
    return !hidden && !invisible && releaseDay <= this.today;
  }

  private async allProducts(): Promise<Product[]> {
    return (await this.select("product").where("parent", "=", 0).orderBy("id").execute()).map(productOf);
  }

  private listedFiles({ id }: Version) {
    return this.select("file").where("parent", "=", id).where("listed", "=", 1);
  }

  private select(kind: Level) {
    return this.db
      .selectFrom("gateway_records")
      .select(["id", "parent", "fields", "short_url"])
      .where("kind", "=", kind);
  }
}
