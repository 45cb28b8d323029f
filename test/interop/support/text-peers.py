"""Prints, as JSON, what dnf's own libraries make of a metadata file: text-peers.py KIND FILE..."""

import ctypes
import gc
import json
import sys
import tempfile


def comps(path):
    import libcomps

    # The bindings of libcomps 0.1.19 leave freed objects where a collection finds them, and crashes.
    gc.disable()
    document = libcomps.Comps()
    status = document.fromxml_f(path)

    # Unpacking items() crashes the bindings of libcomps 0.1.19.
    def plain(mapping):
        return {key: mapping[key] for key in mapping}

    # libcomps keeps stray white space around a text, where we trim it.
    def trimmed(text, translations):
        return {key: value.strip() for key, value in {"": text or "", **plain(translations)}.items()}

    def described(entry):
        return [trimmed(entry.name, entry.name_by_lang), trimmed(entry.desc, entry.desc_by_lang), entry.display_order]

    def packages(group):
        return sorted({(p.name, p.type, p.requires or "", bool(p.basearchonly)) for p in group.packages})

    def ids(groups):
        return sorted({(group.name, bool(group.default)) for group in groups})

    return {
        "accepted": status >= 0,
        "groups": {g.id: [*described(g), g.default, g.uservisible, packages(g)] for g in document.groups},
        "categories": {c.id: [*described(c), ids(c.group_ids)] for c in document.categories},
        "environments": {e.id: [*described(e), ids(e.group_ids), ids(e.option_ids)] for e in document.environments},
        "langpacks": plain(document.langpacks),
    }


def modules(path):
    # Debian's dnf brings libmodulemd without its Python bindings.
    library = ctypes.CDLL("libmodulemd.so.2")
    library.modulemd_module_index_new.restype = ctypes.c_void_p
    library.modulemd_module_index_dump_to_string.restype = ctypes.c_char_p
    index = ctypes.c_void_p(library.modulemd_module_index_new())
    failures, error = ctypes.c_void_p(), ctypes.c_void_p()
    strict = False  # as dnf reads it
    accepted = library.modulemd_module_index_update_from_file(
        index, path.encode(), strict, ctypes.byref(failures), ctypes.byref(error)
    )
    dump = library.modulemd_module_index_dump_to_string(index, None) if accepted else None
    return {"accepted": bool(accepted), "dump": (dump or b"").decode()}


def advisories(repository):
    """What libsolv finds in the updateinfo of a repository directory."""
    import dnf
    import hawkey

    with tempfile.TemporaryDirectory() as root, dnf.Base() as base:
        base.conf.installroot = base.conf.cachedir = root
        base.conf.substitutions["releasever"] = "1"
        base.repos.add_new_repo("peer", base.conf, baseurl=["file://" + repository])
        base.fill_sack(load_system_repo=False)
        return {
            advisory.id: {
                "title": advisory.title,
                "description": advisory.description,
                "security": advisory.type == hawkey.ADVISORY_SECURITY,
                "updated": int(advisory.updated.timestamp()),
                "filenames": sorted(item.filename for item in advisory.packages),
            }
            for package in base.sack.query()
            for advisory in package.get_advisories(hawkey.EQ)
        }


read = {"comps": comps, "modules": modules, "advisories": advisories}[sys.argv[1]]
json.dump([read(path) for path in sys.argv[2:]], sys.stdout)
