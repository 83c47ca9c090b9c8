"""Views for importing and exporting."""
