"""What spans the apps: release, follow-ups and the operator's pages."""
