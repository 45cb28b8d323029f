import type { CategoryFields, EnvironmentFields, GroupFields } from "../../formats/comps/comps.js";
import type { ModuleFields } from "../../formats/modules/modules.js";
import { type Need, needsOf } from "../../formats/rpm/needs.js";
import { compareEvr, compareVersions } from "../../formats/rpm/version.js";
import { compareText, groupBy } from "../../task/collections.js";
import type { Job } from "../job.js";
import { findMentioning, keysOfType, type Member, readMembers, scanMembers } from "../members.js";
import { fieldsOf, memberKey, type RpmFields, type Unit } from "../unit.js";
import { mentionsOf } from "../unit-store.js";
import { type Package, PackageIndex } from "./package-index.js";

export interface CopyRoute {
  readonly source: string;
  readonly destination: string;
  /**
   * How far to follow what a unit refers to. "listed" adds an advisory's packages and modules to "plain".
   * "conservative" leaves out what the destination can already do without.
   */
  readonly depth: "plain" | "listed" | "recursive" | "conservative";
  /** Whether the destination takes the unit. What it refuses brings nothing along. */
  admits(unit: Unit): boolean;
}

/** The members to copy: the chosen ones, and all that they bring along from the source. */
export async function withCompanions(
  job: Pick<Job, "home" | "task">,
  route: CopyRoute,
  chosen: readonly Member[],
): Promise<Member[]> {
  const closure = new Closure(job, route);
  for (let wave = closure.take(chosen); wave.length > 0; ) {
    job.task.throwIfCancelled();
    wave = await closure.follow(wave);
  }
  return [...closure.taken.values()];
}

class Closure {
  readonly taken = new Map<string, Member>();
  private readonly indexes = new Map<string, Promise<PackageIndex>>();
  // Packages wait until all that is listed by name is in, so that a listed one can meet their needs.
  private unresolved: Member[] = [];

  constructor(
    private readonly job: Pick<Job, "home" | "task">,
    private readonly route: CopyRoute,
  ) {}

  /** Gives those that are new, and will be copied. */
  take(members: readonly Member[]): Member[] {
    return members.filter((member) => {
      if (this.taken.has(member.key)) return false;
      this.taken.set(member.key, member);
      return this.route.admits(member.unit);
    });
  }

  async follow(wave: readonly Member[]): Promise<Member[]> {
    const { source, depth } = this.route;
    const keys: string[][] = [];
    for (const member of wave) {
      if (depth === "plain") keys.push(member.unit.type === "modulemd" ? mentionsOf(member.unit) : []);
      else if (depth === "listed") keys.push(mentionsOf(member.unit));
      else if (member.unit.type === "rpm") this.unresolved.push(member);
      else keys.push(await this.keysListedBy(member.unit));
    }
    const listed = this.take(await readMembers(this.job.home.db, source, [...new Set(keys.flat())]));
    return listed.length > 0 ? listed : this.resolve(this.unresolved.splice(0));
  }

  private async keysListedBy(unit: Unit): Promise<string[]> {
    const groups = (ids: readonly string[]): string[] => ids.map((id) => memberKey("package_group", id));
    switch (unit.type) {
      case "package_category":
        return groups(fieldsOf<CategoryFields>(unit).packagegroupids);
      case "package_environment": {
        const { group_ids, options } = fieldsOf<EnvironmentFields>(unit);
        return groups([...group_ids, ...options.map(({ group }) => group)]);
      }
      case "package_group":
        return this.packagesOf(fieldsOf<GroupFields>(unit));
      case "modulemd":
        return [...mentionsOf(unit), ...(await this.modulesNeededBy(fieldsOf<ModuleFields>(unit)))];
      default:
        return mentionsOf(unit);
    }
  }

  private async packagesOf(group: GroupFields): Promise<string[]> {
    const index = await this.indexOf(this.route.source);
    const names = [
      ...group.mandatory_package_names,
      ...group.default_package_names,
      ...group.optional_package_names,
      ...group.conditional_package_names.map(([name]) => name),
    ];
    return names.flatMap((name) => this.newestOfEachArch(index.named(name)).map(({ key }) => key));
  }

  /** The module's defaults, and the newest build of each stream that it can run on. */
  private async modulesNeededBy({ name, dependencies }: ModuleFields): Promise<string[]> {
    const { source, destination, depth } = this.route;
    const keys = [memberKey("modulemd_defaults", name)];
    for (const [other, streams] of dependencies.flatMap((set) => Object.entries(set))) {
      if (depth === "conservative" && (await this.buildsIn(destination, other, streams)).length > 0) continue;
      const builds = await this.buildsIn(source, other, streams);
      for (const alike of groupBy(
        builds,
        ({ stream, context, arch }) => `${stream}:${context}:${arch}`,
      ).values())
        keys.push(alike.reduce((a, b) => (compareVersions(a.version, b.version) < 0 ? b : a)).key);
    }
    return keys;
  }

  /** No stream means any, and `-name` means any but that one. */
  private async buildsIn(repository: string, name: string, streams: readonly string[]) {
    const { from } = keysOfType("modulemd");
    const isOpen = streams.every((stream) => stream.startsWith("-"));
    const builds: (ModuleFields & { key: string })[] = [];
    const range = { from: `${from}${name}:`, to: `${from}${name};` };
    for await (const { key, unit } of scanMembers(this.job.home.db, repository, range)) {
      const fields = fieldsOf<ModuleFields>(unit);
      if (isOpen ? !streams.includes(`-${fields.stream}`) : streams.includes(fields.stream))
        builds.push({ ...fields, key });
    }
    return builds;
  }

  private async resolve(packages: readonly Member[]): Promise<Member[]> {
    if (packages.length === 0) return [];
    const { source, destination, depth } = this.route;
    const offered = await this.indexOf(source);
    const present = depth === "conservative" ? await this.indexOf(destination) : undefined;
    const demands = new Map<string, { need: Need; arch: string }>();
    for (const member of packages) {
      const { arch } = fieldsOf<RpmFields>(member.unit);
      for (const need of (await offered.requirementsOf(member)).flatMap(needsOf))
        demands.set(JSON.stringify([need, arch]), { need, arch });
    }
    const names = [...demands.values()].flatMap(({ need }) => need.map(({ name }) => name));
    await offered.findFiles(names);
    await present?.findFiles(names);

    const added: Member[] = [];
    for (const { need, arch } of demands.values()) {
      const providers = fitting(offered.providersOf(need), arch);
      const isMet = providers.some(({ key, unit }) => this.taken.has(key) && this.route.admits(unit));
      if (isMet || fitting(present?.providersOf(need) ?? [], arch).length > 0) continue;
      added.push(...this.take(await this.choose(providers, need)));
    }
    return added;
  }

  /** A package outside modules if there is one, since dnf hides the others until their module is enabled. */
  private async choose(providers: readonly Package[], [{ name }]: Need): Promise<Member[]> {
    const { db } = this.job.home;
    const { source } = this.route;
    const plain: Package[] = [];
    for (const one of providers)
      if ((await findMentioning(db, source, "modulemd", [one.key])).length === 0) plain.push(one);
    const pool = this.admitted(plain.length > 0 ? plain : providers);
    const names = pool
      .map(({ fields }) => fields.name)
      .sort((a, b) => a.length - b.length || compareText(a, b));
    const best = names.includes(name) ? name : names[0];
    const chosen = this.newestOfEachArch(pool.filter(({ fields }) => fields.name === best));
    const modules = await findMentioning(
      db,
      source,
      "modulemd",
      plain.length > 0 ? [] : chosen.map(({ key }) => key),
    );
    return [...chosen, ...(await readMembers(db, source, modules))];
  }

  private newestOfEachArch(packages: readonly Package[]): Package[] {
    return [...groupBy(this.admitted(packages), ({ fields }) => fields.arch).values()].map((alike) =>
      alike.reduce((a, b) => (compareEvr(a.fields, b.fields) < 0 ? b : a)),
    );
  }

  /** If the destination refuses them all they stay, so that the result can say what is missing. */
  private admitted(packages: readonly Package[]): readonly Package[] {
    const admitted = packages.filter(({ unit }) => this.route.admits(unit));
    return admitted.length > 0 ? admitted : packages;
  }

  private indexOf(repository: string): Promise<PackageIndex> {
    const index = this.indexes.get(repository) ?? PackageIndex.of(this.job, repository);
    this.indexes.set(repository, index);
    return index;
  }
}

/** Prefers the requiring package's own architecture. An i686 package can still use an x86_64 program. */
function fitting(providers: readonly Package[], arch: string): readonly Package[] {
  const own = providers.filter(({ fields }) => fields.arch === arch || fields.arch === "noarch");
  return arch !== "noarch" && own.length > 0 ? own : providers;
}
