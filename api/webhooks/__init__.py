"""Notifies an agency's own systems of what becomes of alerts. See docs/developers/webhooks.md."""
