"""Searching past alerts, reconstructing them, exporting their records, and reading the audit trail."""
