"""Imports people and organizations from files, and exports them."""
