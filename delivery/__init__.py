"""Delivers each alert to its recipients, and keeps trying until they acknowledge."""
