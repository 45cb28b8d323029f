import { parseBoolean } from "../text/boolean.js";
import { distinct } from "../text/distinct.js";
import { nearest } from "../text/nearest.js";
import { childrenNamed, type XmlElement } from "../xml/read.js";
import {
  type CommonFields,
  type CompsEntry,
  type GroupFields,
  type GroupLimit,
  PACKAGE_KINDS,
  type PackageKind,
  type PackageLimit,
} from "./comps.js";

export type Fail = (at: XmlElement, message: string, cure: string) => void;

/** Reads a `<group>`, `<category>`, `<environment>` or `<langpacks>` whose text is already trimmed. */
export function readEntry(element: XmlElement, id: string, fail: Fail): CompsEntry {
  if (element.name === "langpacks") {
    const matches = childrenNamed(element, "match").map((match) => {
      const { name = "", install = "" } = match.attributes;
      if (!name || !install) fail(match, "This <match> is incomplete.", 'Give it both "name" and "install".');
      return { name, install };
    });
    return { type: "package_langpacks", id, fields: { matches: distinct(matches) } };
  }
  const common = commonFields(element, id, fail);
  if (element.name === "group")
    return { type: "package_group", id, fields: groupFields(element, common, fail) };

  const groups = listed(element, "grouplist", "groupid", fail);
  const ids = distinct(groups.map(({ text }) => text));
  const limits = groupLimits(groups);
  const shared = { ...common, ...(limits.length > 0 ? { group_limits: limits } : {}) };
  if (element.name === "category")
    return { type: "package_category", id, fields: { ...shared, packagegroupids: ids } };
  const options = listed(element, "optionlist", "groupid", fail).map((option) => ({
    group: option.text,
    default: flag(option, option.attributes.default, fail) ?? false,
    ...archOf(option),
  }));
  return {
    type: "package_environment",
    id,
    fields: { ...shared, group_ids: ids, options: distinct(options) },
  };
}

function commonFields(element: XmlElement, id: string, fail: Fail): CommonFields {
  const order = setting(element, "display_order");
  const isWhole = /^[+-]?\d{1,9}$/.test(order?.text ?? "");
  if (order && !isWhole) {
    fail(
      order,
      `The display order "${order.text}" is not a whole number.`,
      "Write one of up to nine digits.",
    );
  }
  return {
    id,
    name: setting(element, "name")?.text ?? id,
    description: setting(element, "description")?.text ?? "",
    translated_name: translations(element, "name"),
    translated_description: translations(element, "description"),
    display_order: order && isWhole ? Number(order.text) : null,
    ...archOf(element),
  };
}

function groupFields(group: XmlElement, common: CommonFields, fail: Fail): GroupFields {
  const flagged = (name: string): boolean | undefined => {
    const element = setting(group, name);
    return element && flag(element, element.text, fail);
  };
  const packages = listed(group, "packagelist", "packagereq", fail).map((element) => {
    const basearchonly = flag(element, element.attributes.basearchonly, fail);
    const limit: PackageLimit = {
      name: element.text,
      type: packageKind(element, fail),
      ...archOf(element),
      ...(basearchonly ? { basearchonly } : {}),
    };
    return { ...limit, limit, requires: element.attributes.requires ?? "" };
  });
  const ofKind = (kind: PackageKind): typeof packages => packages.filter(({ type }) => type === kind);
  const names = (kind: PackageKind): string[] => distinct(ofKind(kind).map(({ name }) => name));
  // A package that is also listed with no limit has none.
  const unlimited = new Set(
    packages.filter((p) => !p.arch && !p.basearchonly).map((p) => `${p.type} ${p.name}`),
  );
  const limits = PACKAGE_KINDS.flatMap(ofKind).filter(({ type, name }) => !unlimited.has(`${type} ${name}`));
  return {
    ...common,
    default: flagged("default") ?? false,
    user_visible: flagged("uservisible") ?? true,
    langonly: setting(group, "langonly")?.text ?? null,
    mandatory_package_names: names("mandatory"),
    default_package_names: names("default"),
    optional_package_names: names("optional"),
    conditional_package_names: distinct(
      ofKind("conditional").map(({ name, requires }) => [name, requires] as const),
    ),
    ...(flagged("biarchonly") ? { biarchonly: true } : {}),
    ...(limits.length > 0 ? { package_limits: distinct(limits.map(({ limit }) => limit)) } : {}),
  };
}

function packageKind(element: XmlElement, fail: Fail): PackageKind {
  const written = element.attributes.type || "mandatory";
  const kind = PACKAGE_KINDS.find((name) => name === written.toLowerCase());
  if (kind === undefined) {
    const meant = nearest(written, PACKAGE_KINDS);
    const cure = meant ? `Did you mean "${meant}"?` : `Use one of: ${PACKAGE_KINDS.join(", ")}.`;
    fail(element, `The package ${element.text} has the unknown type "${written}".`, cure);
  } else if (kind === "conditional" && !element.attributes.requires) {
    fail(element, `The conditional package ${element.text} has no condition.`, 'Add requires="PACKAGE".');
  }
  return kind ?? "mandatory";
}

function groupLimits(groups: readonly XmlElement[]): GroupLimit[] {
  const unlimited = new Set(groups.filter(({ attributes }) => !attributes.arch).map(({ text }) => text));
  const limited = groups.filter(({ text }) => !unlimited.has(text));
  return distinct(limited.map(({ text, attributes }) => ({ group: text, arch: attributes.arch ?? "" })));
}

function listed(parent: XmlElement, list: string, item: string, fail: Fail): XmlElement[] {
  const items = childrenNamed(parent, list).flatMap((element) => childrenNamed(element, item));
  for (const element of items) {
    if (element.text === "") fail(element, `This <${item}> is empty.`, "Put a name in it, or remove it.");
  }
  return items;
}

/** The last untranslated child of that name that has any text. */
function setting(parent: XmlElement, name: string): XmlElement | undefined {
  return childrenNamed(parent, name).findLast(
    ({ attributes, text }) => !attributes["xml:lang"] && text !== "",
  );
}

function translations(parent: XmlElement, name: string): Record<string, string> {
  const pairs = childrenNamed(parent, name).map(({ attributes, text }) => [attributes["xml:lang"], text]);
  return Object.fromEntries(pairs.filter(([language, text]) => language && text));
}

function flag(at: XmlElement, text: string | undefined, fail: Fail): boolean | undefined {
  const value = parseBoolean(text ?? "");
  if (text && value === undefined)
    fail(at, `"${text}" in <${at.name}> is not a flag.`, "Write true or false.");
  return value;
}

function archOf({ attributes: { arch } }: XmlElement): { arch?: string } {
  return arch ? { arch } : {};
}
