"""Telling an agency's own systems what becomes of alerts. docs/webhooks.md is its manual."""
