"""Set-password links. Each works once: its signature covers the password that it replaces."""

from dataclasses import dataclass
from datetime import timedelta
from urllib.parse import urlencode

from django.core.signing import BadSignature, TimestampSigner

from directory.models import Person
from foundation.routes import absolute_url
from han_portal.accounts.sessions import epoch_of


@dataclass(frozen=True)
class LinkKind:
    """A kind of link. Its name is part of the signing key, so a link of one kind cannot be made into another."""

    name: str
    lifetime: timedelta
    proves_identity: bool = False


CONSOLE = LinkKind("console", timedelta(days=1), proves_identity=True)
INVITATION = LinkKind("invitation", timedelta(days=7))
RESET = LinkKind("reset", timedelta(hours=2))


def _signer(person: Person, kind: LinkKind) -> TimestampSigner:
    return TimestampSigner(salt=f"set-password {kind.name} {epoch_of(person)} {person.email} {person.password}")


def make_link(person: Person, kind: LinkKind, onward: str = "") -> str:
    """Returns a set-password link. `onward` is the page to redirect to afterwards."""
    address = absolute_url("account_set_password", _signer(person, kind).sign(str(person.pk)))
    return f"{address}?{urlencode({'next': onward})}" if onward else address


def console_link(person: Person) -> str:
    """Returns a link to print on the server's console. It never travels by email, so using it verifies identity."""
    return make_link(Person.objects.get(pk=person.pk), CONSOLE)


def read_token(token: str, *, lock: bool = False) -> tuple[Person, LinkKind] | None:
    """Returns the token's person and kind of link, or None if it is no longer valid."""
    number = token.partition(":")[0]
    if not (token.isascii() and number.isdigit() and len(number) < 18):
        return None
    people = Person.objects.filter(pk=number, is_active=True, access_revoked_at=None)
    if person := (people.select_for_update(no_key=True) if lock else people).first():
        for kind in (CONSOLE, INVITATION, RESET):
            try:
                _signer(person, kind).unsign(token, max_age=kind.lifetime)
            except BadSignature:
                continue
            return person, kind
    return None
