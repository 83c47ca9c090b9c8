"""Reaching each recipient until they confirm."""
