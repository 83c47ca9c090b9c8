"""The operator's dashboard and each alert's status pages, with charts, readiness and threads."""
