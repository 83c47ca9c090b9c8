"""Notes and questions among an alert's audience (FR 2.1.2.3)."""
