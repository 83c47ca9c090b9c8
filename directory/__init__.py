"""Jurisdictions, organizations, people, roles and devices, and who may do what."""
