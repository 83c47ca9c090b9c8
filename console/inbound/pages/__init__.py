"""Following cascades, and reviewing those that are held."""
