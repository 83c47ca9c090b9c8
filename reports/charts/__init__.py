"""The charts of the status page."""
