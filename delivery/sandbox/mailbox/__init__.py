"""A real SMTP server on loopback, and pages that show what it was given."""
