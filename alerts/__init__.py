"""What an alert says: drafts, attributes and renderings."""
