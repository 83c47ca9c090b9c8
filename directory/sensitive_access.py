"""The requirements that a person must meet before they are shown sensitive content.

Whether they may read a given alert is decided elsewhere.
"""

from dataclasses import dataclass

from allauth.mfa.models import Authenticator

from directory.agency import the_agency
from directory.models import Person
from foundation.errors import Refusal


@dataclass(frozen=True)
class Blocker:
    """An unmet requirement, with what to tell the person and how they can meet it."""

    message: str
    action: str = ""
    route: str = ""
    """The route of the page that resolves it, which takes `?next=`. Empty if only an admin can resolve it."""


REVOKED = Blocker("Your access has been revoked. Ask your HAN coordinator.")
UNVERIFIED = Blocker(
    "Email alone does not unlock sensitive alerts. Confirm who you are with a code sent to your phone.",
    "Confirm who you are",
    "verify_identity",
)
NO_TERMS = Blocker("Accept the terms of use before you read sensitive alerts.", "Read the terms", "terms_of_use")
NO_SECOND_FACTOR = Blocker(
    "Your agency requires an authenticator app for reading sensitive alerts.",
    "Set up an authenticator app",
    "set_up_second_factor",
)


def find_blocker(person: Person) -> Blocker | None:
    """Returns the first requirement that the person does not meet, or None."""
    if person.access_revoked_at or not person.is_active:
        return REVOKED
    if person.identity_verified_at is None:
        return UNVERIFIED
    if person.terms_accepted_at is None:
        return NO_TERMS
    agency = the_agency()
    if agency.sensitive_needs_second_factor and not agency.is_demo and not has_second_factor(person):
        return NO_SECOND_FACTOR
    return None


def has_second_factor(person: Person) -> bool:
    return bool(Authenticator.objects.filter(user=person, type=Authenticator.Type.TOTP).exists())


def require_verified(person: Person) -> None:
    """Refuses unless the person has verified their identity by more than email.

    Guards each change that would let someone who controls only the person's mailbox get at a sensitive alert: a new
    phone would get the verification code, and an alternate could acknowledge in their name.
    """
    if person.identity_verified_at is None:
        raise Refusal("Confirm who you are first, under My account. Email alone is not enough for this change.")
