"""Signing in without going through the pages."""


def sign_in(client, person):
    """Leaves the client as it would be after a complete sign-in by someone whose account is fully set up."""
    client.force_login(person)
