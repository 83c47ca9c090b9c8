"""The demo: a fictional health department in a real state."""
