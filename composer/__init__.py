"""Writing an alert: templates, autosave, follow-ups, and the checks before sending."""
