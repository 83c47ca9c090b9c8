"""Redacts a provider's error text, so that everyone who monitors an alert may see it."""

import re

_ADDRESS = re.compile(r"[^\s<>]+@[^\s<>]+|\+?\(?\d(?:[ ().-]{0,2}\d){9,}")
_LONGEST = 1000


def without_addresses(words: str) -> str:
    """Redacts the addresses in a provider's text, since an owner may mark one as a home address at any time."""
    return _ADDRESS.sub("(address)", words[:_LONGEST])
