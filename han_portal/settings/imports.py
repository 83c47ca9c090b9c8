"""Importing and exporting the directory."""

from han_portal.settings.core import INSTALLED_APPS

INSTALLED_APPS += ["directory.imports"]
