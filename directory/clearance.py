"""What must be true of a person before they are shown sensitive words. Whether a given alert is theirs to read is
decided elsewhere."""

from dataclasses import dataclass

from directory.models import Person


@dataclass(frozen=True)
class Obstacle:
    message: str
    action: str = ""
    route: str = ""
    """The page that removes it, which takes `?next=`; empty if only an admin can."""


def obstacle(person: Person) -> Obstacle | None:
    if person.access_revoked_at or not person.is_active:
        return Obstacle("Your access has been revoked. Ask your HAN coordinator.")
    if person.identity_verified_at is None:
        return Obstacle("Email alone does not unlock sensitive alerts. Ask an admin to confirm who you are.")
    return None
