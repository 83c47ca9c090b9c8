"""Measurements and the fault drill. docs/performance.md has the commands and the figures."""
