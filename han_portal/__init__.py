"""The project: settings, root URLs, sign-in and the `han` command."""

from han_portal import compat

compat.install()
