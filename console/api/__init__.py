"""The REST API, and the tokens that open it. docs/api.md is its manual."""
