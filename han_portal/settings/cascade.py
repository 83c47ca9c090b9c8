"""PHIN Exchange."""
