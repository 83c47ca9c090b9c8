"""Approval and schedules."""

from han_portal.settings.core import INSTALLED_APPS

INSTALLED_APPS += ["console.approval", "console.schedules"]
