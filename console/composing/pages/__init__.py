"""The composer's views."""
