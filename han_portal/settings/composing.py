"""Templates and attachments."""
