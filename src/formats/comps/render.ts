import { compareText } from "../../task/collections.js";
import { branch, leaf, XML_DECLARATION } from "../xml/write.js";
import type { CommonFields, CompsEntry, GroupFields, GroupLimit, PackageKind } from "./comps.js";

const DOCTYPE = '<!DOCTYPE comps PUBLIC "-//Red Hat, Inc.//DTD Comps info//EN" "comps.dtd">\n';
const ORDER = ["package_group", "package_environment", "package_category", "package_langpacks"];

/** A whole comps.xml. The same entries give the same text in any order. */
export function renderComps(entries: readonly CompsEntry[]): string {
  const lines = entries
    .toSorted((a, b) => ORDER.indexOf(a.type) - ORDER.indexOf(b.type) || compareText(a.id, b.id))
    .flatMap(entryLines);
  return `${XML_DECLARATION}${DOCTYPE}<comps>\n${lines.map((line) => `  ${line}\n`).join("")}</comps>\n`;
}

function entryLines({ type, fields }: CompsEntry): string[] {
  switch (type) {
    case "package_group":
      return described("group", fields, groupSettings(fields), branch("packagelist", packageLines(fields)));
    case "package_category":
      return described("category", fields, [], groupList(fields.packagegroupids, fields.group_limits));
    case "package_environment": {
      const options = fields.options.map((option) =>
        leaf("groupid", option.group, { default: option.default ? "true" : null, arch: option.arch }),
      );
      const lists = [...groupList(fields.group_ids, fields.group_limits), ...branch("optionlist", options)];
      return described("environment", fields, [], lists);
    }
    case "package_langpacks":
      return branch(
        "langpacks",
        fields.matches.map(({ name, install }) => leaf("match", "", { name, install })),
      );
  }
}

function described(element: string, fields: CommonFields, settings: string[], lists: string[]): string[] {
  const lines = [
    leaf("id", fields.id),
    ...translated("name", fields.name, fields.translated_name),
    ...translated("description", fields.description, fields.translated_description),
    ...settings,
    ...(fields.display_order === null ? [] : [leaf("display_order", String(fields.display_order))]),
    ...lists,
  ];
  return branch(element, lines, { arch: fields.arch });
}

function translated(element: string, text: string, translations: Readonly<Record<string, string>>): string[] {
  const sorted = Object.entries(translations).sort(([a], [b]) => compareText(a, b));
  return [
    leaf(element, text),
    ...sorted.map(([language, text]) => leaf(element, text, { "xml:lang": language })),
  ];
}

function groupSettings(group: GroupFields): string[] {
  return [
    leaf("default", String(group.default)),
    leaf("uservisible", String(group.user_visible)),
    ...(group.biarchonly ? [leaf("biarchonly", "true")] : []),
    ...(group.langonly ? [leaf("langonly", group.langonly)] : []),
  ];
}

function packageLines(group: GroupFields): string[] {
  const lines = (type: PackageKind, name: string, requires?: string): string[] => {
    const limits = group.package_limits?.filter((limit) => limit.name === name && limit.type === type) ?? [];
    if (limits.length === 0) return [leaf("packagereq", name, { type, requires })];
    return limits.map(({ arch, basearchonly }) =>
      leaf("packagereq", name, { type, requires, arch, basearchonly: basearchonly ? "true" : null }),
    );
  };
  return [
    ...group.mandatory_package_names.flatMap((name) => lines("mandatory", name)),
    ...group.default_package_names.flatMap((name) => lines("default", name)),
    ...group.optional_package_names.flatMap((name) => lines("optional", name)),
    ...group.conditional_package_names.flatMap(([name, requires]) => lines("conditional", name, requires)),
  ];
}

function groupList(ids: readonly string[], limits: readonly GroupLimit[] = []): string[] {
  const lines = ids.flatMap((id) => {
    const own = limits.filter(({ group }) => group === id);
    return own.length === 0 ? [leaf("groupid", id)] : own.map(({ arch }) => leaf("groupid", id, { arch }));
  });
  return branch("grouplist", lines);
}
