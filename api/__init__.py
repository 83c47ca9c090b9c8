"""The REST API and its tokens. docs/developers/api.md is its manual."""
