"""Bringing people and organizations in from files, and handing them out again."""
