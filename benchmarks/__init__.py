"""Measurements and the fault drill. docs/it/performance.md has the commands and the figures."""
