"""The REST API and its tokens. docs/api.md is its manual."""
