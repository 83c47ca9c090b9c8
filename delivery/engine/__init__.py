"""The delivery engine: claim, send, record. loop.py runs the rest."""
