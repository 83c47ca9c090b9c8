"""Health checks, metrics, backups and retention."""
