"""Scheduled sends and recurring drills."""
