"""PHIN Exchange and the hub."""
