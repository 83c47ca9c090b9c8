"""Webhooks, which notify an agency's own systems of what happens to alerts. docs/webhooks.md is their manual."""
