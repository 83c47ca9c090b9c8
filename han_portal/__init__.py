"""The project: settings, root URLs, sign-in and the `han` command."""
