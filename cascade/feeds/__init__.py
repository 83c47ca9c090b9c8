"""Watching other authorities' CAP feeds."""
