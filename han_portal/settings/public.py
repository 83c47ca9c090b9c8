"""Public alerts, and the feeds that we watch."""
