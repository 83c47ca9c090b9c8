"""Shared by every app: errors, access rules, jobs, SMTP and page parts. It knows nothing of alerts."""
