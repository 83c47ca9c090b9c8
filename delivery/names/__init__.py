"""Snapshots of directory names, as they were when an alert was released."""
