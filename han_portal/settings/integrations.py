"""Public feeds, watched feeds, the REST API and webhooks."""
