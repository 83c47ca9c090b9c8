"""Keeps the import paths of earlier releases working, from the table in compat.txt.

An old path gives the very same objects as the new one. Nothing is imported until it is asked for.
See docs/developers/compatibility.md.
"""

import sys
from collections.abc import Sequence
from enum import EnumType
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from types import ModuleType

MODULES: dict[str, str] = {}
"""The new path of each module that moved."""
NAMES: dict[str, dict[str, str]] = {}
"""By old module, the full new path of each name that was renamed or moved by itself."""
MEMBERS: dict[str, dict[str, str]] = {}
"""By new module, the new name of each renamed "Class.member"."""


def install() -> None:
    module = target = ""
    for line in Path(__file__).with_suffix(".txt").read_text().splitlines():
        old, _, new = line.partition("#")[0].strip().partition(" -> ")
        if line.startswith(" ") and "." in old:
            MEMBERS.setdefault(target, {})[old] = new
        elif line.startswith(" ") and old:
            NAMES.setdefault(module, {})[old] = new if "." in new else f"{target}.{new}"
        elif old:
            module, target = old, new or old
            if new:
                MODULES[old] = new
    sys.meta_path.insert(0, _Finder())
    for name in (NAMES.keys() | MEMBERS.keys()) & sys.modules.keys():
        _add_old_names(sys.modules[name])


def _new_path(old: str) -> str | None:
    if old in MODULES:
        return MODULES[old]
    package, _, last = old.rpartition(".")
    return f"{new}.{last}" if package and (new := _new_path(package)) else None


def _add_old_names(module: ModuleType, fallback: ModuleType | None = None) -> None:
    names = NAMES.get(module.__name__, {})

    def find(name: str) -> object:
        if name in names:
            path, _, attribute = names[name].rpartition(".")
            return getattr(import_module(path), attribute)
        # A package's submodule is imported by its old path, since it may have old names of its own.
        if fallback and hasattr(fallback, name) and f"{fallback.__name__}.{name}" not in sys.modules:
            return getattr(fallback, name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = find
    for member, new in MEMBERS.get(module.__name__, {}).items():
        class_name, _, old = member.partition(".")
        owner = getattr(module, class_name)
        setattr(owner, old, getattr(owner, new) if isinstance(owner, EnumType) else property(attrgetter(new)))
    if fallback:
        public = {name for name in dir(fallback) if f"{fallback.__name__}.{name}" not in sys.modules} | set(names)
        vars(module)["__all__"] = sorted(name for name in public if not name.startswith("_"))


class _MovedLoader(Loader):
    """Makes a module that looks each name up in the module's new place."""

    def exec_module(self, module: ModuleType) -> None:
        _add_old_names(module, import_module(str(_new_path(module.__name__))))


class _RenamedLoader(SourceFileLoader):
    """Loads a module as usual, and then lets it answer to its old names too."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if new := _new_path(name):
            found = find_spec(new)
            return found and ModuleSpec(name, _MovedLoader(), is_package=found.submodule_search_locations is not None)
        if (name in NAMES or name in MEMBERS) and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _RenamedLoader(name, spec.origin)
            return spec
        return None
