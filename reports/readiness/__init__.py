"""Readiness reports: whether each jurisdiction could be alerted tonight, and what to fix if not."""
