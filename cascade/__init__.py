"""Alerts to and from other agencies."""
