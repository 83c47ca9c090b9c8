"""The list of cascades, and the review of held alerts."""
