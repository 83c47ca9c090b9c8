"""Who may review the alerts that partners send to our state: its senders and approvers."""

from django.db.models import QuerySet

from cascade.models import Arrival
from directory import access
from directory.access import Actor
from directory.agency import the_agency
from directory.models import Person, Right
from foundation.errors import NotAllowed

RIGHTS = (Right.SEND, Right.APPROVE)


def all_reviewers() -> QuerySet[Person]:
    state = the_agency().state_id
    return access.holders(Right.SEND, state) | access.holders(Right.APPROVE, state)


def is_reviewer(actor: Actor) -> bool:
    state = the_agency().state_id
    return any(access.has(actor, right, state) for right in RIGHTS)


def require_reviewer(actor: Actor) -> None:
    if not is_reviewer(actor):
        raise NotAllowed("Only a sender or approver for the whole state may review a partner's alert.")


def held_arrivals() -> QuerySet[Arrival]:
    return Arrival.objects.filter(release_at__isnull=False).select_related("alert", "partner").order_by("release_at")
