"""Running the portal in production: checks, probes, metrics, backups and retention. See docs/it/operations.md."""
