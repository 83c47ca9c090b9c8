"""Finds the modules in which our apps declare their pages and jobs."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType

from django.apps import apps
from django.utils.module_loading import module_has_submodule

OUR_PACKAGES = {
    "han_portal",
    "api",
    "archive",
    "reports",
    "composer",
    "workflow",
    "public_alerts",
    "cascade",
    "delivery",
    "alerts",
    "directory",
    "audit",
}


def modules_named(name: str) -> Iterator[ModuleType]:
    """`<app>.<name>` for each of our apps that has it; where that is a package, each module in it too."""
    for app in apps.get_app_configs():
        if app.name.partition(".")[0] in OUR_PACKAGES and module_has_submodule(app.module, name):
            module = import_module(f"{app.name}.{name}")
            yield module
            for child in pkgutil.iter_modules(getattr(module, "__path__", [])):
                yield import_module(f"{module.__name__}.{child.name}")
