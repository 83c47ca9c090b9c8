"""The pages around the composer, which is console/pages/compose.py."""
