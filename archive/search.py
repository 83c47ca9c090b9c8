"""Searches the alerts that someone may know of (Guide 3.9, FR 2.1.1.11).

A match reveals something about an alert, so each criterion looks only at what this reader could be shown.
"""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db import models
from django.db.models import Q, QuerySet
from django.db.models.functions import Cast

from alerts.models import Alert
from archive import search_index
from delivery import permissions
from delivery.models import Recipient
from delivery.names.models import KeptName, Named
from directory.access import Actor
from directory.models import Person
from foundation.errors import Invalid
from foundation.text import fold
from reports.charts.breakdowns import CALLED_ON
from workflow.forward import alerts_known_to

MAX_TERMS = 10


class Origin(models.TextChoices):
    ANY = "", "All"
    SENT = "sent", "Sent from here"
    RECEIVED = "received", "Received from partners"
    FORWARDED = "forwarded", "Forwarded or resent"
    MINE = "mine", "Sent to me"


@dataclass(frozen=True)
class SearchCriteria:
    words: str = ""
    sender: str = ""
    recipient: str = ""
    """The recipient's email address."""
    since: date | None = None
    until: date | None = None
    """Both days are included, and are in the current time zone."""
    origin: str = Origin.ANY
    jurisdiction: str = ""
    status: str = ""
    severity: str = ""
    msg_type: str = ""
    delivery_time: int | None = None
    acknowledge: bool | None = None
    sensitive: bool | None = None
    category: str = ""


_ATTRIBUTES = ("jurisdiction", "status", "severity", "msg_type", "delivery_time", "acknowledge", "sensitive")


class Archive:
    """Searches the alerts whose delivery the actor may follow, and those that were sent to the actor."""

    def __init__(self, actor: Actor) -> None:
        self.actor = actor
        self.watched = Q(pk__in=permissions.watched_alerts(actor).values("pk"))
        self.mine = Q(pk__in=permissions.addressed_to(actor.pk).values("alert"))
        self.alerts = alerts_known_to(actor)

    @cached_property
    def _readable(self) -> Q:
        sensitive = list(self.alerts.filter(sensitive=True).only("sensitive", "author", "forwarded_from"))
        return Q(sensitive=False) | Q(pk__in=permissions.readable_ids(self.actor, sensitive))

    def search(self, criteria: SearchCriteria) -> QuerySet[Alert]:
        """Returns the matching alerts, newest first."""
        if criteria.since and criteria.until and criteria.since > criteria.until:
            raise Invalid.field("until", "The last day cannot be before the first.")
        conditions = {name: getattr(criteria, name) for name in _ATTRIBUTES}
        conditions |= {"released_at__date__gte": criteria.since, "released_at__date__lte": criteria.until}
        found = self.alerts.filter(**{name: value for name, value in conditions.items() if value not in ("", None)})
        found = found.filter(self._origin_filter(criteria.origin))
        if criteria.category:
            found = found.filter(self._readable, program_type__iexact=criteria.category)
        if criteria.sender:
            found = found.filter(self._sender_filter(criteria.sender))
        if criteria.recipient:
            found = found.filter(self.watched, pk__in=sent_to(criteria.recipient).values("alert"))
        if terms := _terms(criteria.words):
            identified = Q(*(Q(identifier__icontains=term) | Q(reference__icontains=term) for term in terms))
            found = found.filter(
                identified | (self._readable & search_index.terms_filter(found.filter(self._readable), terms))
            )
        return found.order_by("-released_at", "-pk")

    def _origin_filter(self, origin: str) -> Q:
        origins: dict[str, Q] = {
            Origin.ANY: Q(),
            Origin.SENT: Q(source="", forwarded_from=None),
            Origin.RECEIVED: ~Q(source=""),
            Origin.FORWARDED: Q(forwarded_from__isnull=False),
            Origin.MINE: self.mine,
        }
        return origins[origin]

    def _sender_filter(self, name: str) -> Q:
        """Returns a filter on the sender's name, in the fields that the actor may see.

        Everyone may see the agency. The issuing official needs the right to read the alert, and the operator the right
        to follow its delivery.
        """
        author_then = KeptName.objects.filter(
            alert=models.OuterRef("pk"),
            kind=Named.PERSON,
            key=Cast(models.OuterRef("author"), models.CharField()),
            name__icontains=name,
        )
        operator = (
            Q(released_by__icontains=name) | Q(author__search_text__contains=fold(name)) | Q(models.Exists(author_then))
        )
        agency = Q(agency_name__icontains=name) | Q(agency_abbreviation__iexact=name)
        return agency | (self._readable & Q(source_name__icontains=name)) | (self.watched & operator)


def sent_to(email: str) -> QuerySet[Recipient]:
    """Returns the recipient rows of whoever has this email now (whatever it was then) and their merged duplicates."""
    email = email.lower()
    people = Person.objects.filter(Q(email=email) | Q(merged_into__email=email))
    return Recipient.objects.filter(CALLED_ON, person__in=people)


def _terms(words: str) -> list[str]:
    """Splits a query into folded words and quoted phrases."""
    found = re.findall(r'"([^"]+)"|([^\s"]+)', fold(re.sub("[“”]", '"', words)))
    if len(found) > MAX_TERMS:
        raise Invalid.field("words", f"Search for {MAX_TERMS} words or fewer.")
    return [phrase.strip() or word for phrase, word in found]
