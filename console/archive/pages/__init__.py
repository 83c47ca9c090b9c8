"""The archive's views."""
