"""Signing in, and people's own accounts."""
