"""Charts, threads, the archive and readiness."""

from han_portal.settings.core import INSTALLED_APPS

INSTALLED_APPS += ["console.archive", "console.readiness", "console.threads", "console.watching", "delivery.names"]
