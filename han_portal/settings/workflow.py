"""Approval and schedules."""
