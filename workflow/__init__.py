"""Sending, releasing and forwarding alerts, with approval, schedules and partners' inbound alerts."""
