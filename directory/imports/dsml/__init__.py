"""Directory exchange with partners: DSML v1, with the attributes of FR Appendices C to E."""
