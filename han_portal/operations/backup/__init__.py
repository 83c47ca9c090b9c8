"""Backup, restore, and moving from SQLite to PostgreSQL.

All three pass the same stream of rows, taken from whatever tables the migrations have made, so a new app needs nothing
here, and a backup of either database restores into the other.
"""
