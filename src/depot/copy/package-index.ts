import { type Capability, type Need, satisfies } from "../../formats/rpm/needs.js";
import { escapeXmlText } from "../../formats/xml/escape.js";
import { childNamed, childrenNamed } from "../../formats/xml/read.js";
import { Pace } from "../../task/pace.js";
import { dependenciesIn, readRecord } from "../documents/package-details.js";
import type { Job } from "../job.js";
import { keysOfType, type Member, scanMembers } from "../members.js";
import { type PackageXml, readPackageXml } from "../packs.js";
import { fieldsOf, type RpmFields } from "../unit.js";

export interface Package extends Member {
  readonly fields: RpmFields;
}

const ANY_VERSION = { flags: null, epoch: null, version: null, release: null };

/** What the binary packages of one repository provide. */
export class PackageIndex {
  private readonly packages: Package[] = [];
  private readonly offers = new Map<string, { by: Package; capability: Capability }[]>();
  private readonly searchedPaths = new Set<string>();
  private readonly pace = new Pace();

  private constructor(private readonly job: Pick<Job, "home" | "task">) {}

  static async of(job: Pick<Job, "home" | "task">, repository: string): Promise<PackageIndex> {
    const index = new PackageIndex(job);
    for await (const member of scanMembers(job.home.db, repository, keysOfType("rpm"))) {
      if (member.unit.type === "rpm") await index.add({ ...member, fields: fieldsOf(member.unit) });
    }
    return index;
  }

  named(name: string): Package[] {
    return this.providersOf([{ name, ...ANY_VERSION }]).filter(({ fields }) => fields.name === name);
  }

  /** For a path, call `findFiles` first. */
  providersOf(need: Need): Package[] {
    const [first, ...rest] = need.map(
      (required) =>
        new Set(
          this.offers
            .get(required.name)
            ?.flatMap(({ by, capability }) => (satisfies(capability, required) ? by : [])),
        ),
    );
    return [...(first ?? [])].filter((one) => rest.every((others) => others.has(one)));
  }

  /** Looks through the full file lists for paths that primary.xml does not list. They are too many to index. */
  async findFiles(names: Iterable<string>): Promise<void> {
    const paths = [...new Set(names)].filter(
      (name) => name.startsWith("/") && !this.offers.has(name) && !this.searchedPaths.has(name),
    );
    if (paths.length === 0) return;
    for (const path of paths) this.searchedPaths.add(path);
    const elements = paths.map((path) => ({ path, end: Buffer.from(`>${escapeXmlText(path)}</file>`) }));
    for (const one of this.packages) {
      const { filelists } = await this.xmlOf(one);
      for (const { path, end } of elements)
        if (filelists.includes(end)) this.offer(one, { name: path, ...ANY_VERSION });
    }
  }

  /** Weak dependencies too, since dnf installs them by default. */
  async requirementsOf(one: Member): Promise<Capability[]> {
    const primary = readRecord((await this.xmlOf(one)).primary);
    return [...dependenciesIn(primary, "requires"), ...dependenciesIn(primary, "recommends")];
  }

  private async add(one: Package): Promise<void> {
    this.packages.push(one);
    const primary = readRecord((await this.xmlOf(one)).primary);
    const { name, epoch, version, release } = one.fields;
    this.offer(one, { name, flags: "EQ", epoch, version, release });
    for (const capability of dependenciesIn(primary, "provides")) this.offer(one, capability);
    for (const { text } of childrenNamed(childNamed(primary, "format"), "file"))
      this.offer(one, { name: text, ...ANY_VERSION });
  }

  private offer(by: Package, capability: Capability): void {
    const alike = this.offers.get(capability.name) ?? [];
    alike.push({ by, capability });
    this.offers.set(capability.name, alike);
  }

  private async xmlOf({ unit }: Member): Promise<PackageXml<Buffer>> {
    if (this.pace.isDue) await this.pace.rest();
    this.job.task.throwIfCancelled();
    return (await readPackageXml(this.job.home.blobs, [unit]))[0] as PackageXml<Buffer>;
  }
}
