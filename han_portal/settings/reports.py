"""The archive, reports and readiness."""
