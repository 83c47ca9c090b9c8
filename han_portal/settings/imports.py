"""Importing and exporting the directory."""
