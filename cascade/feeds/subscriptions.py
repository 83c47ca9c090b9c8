"""Subscribing to a feed, and changing or ending a subscription."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from urllib.parse import urlsplit

from django.db import transaction
from django.utils import timezone

from audit.trail import record
from cascade.feeds import signatures
from cascade.feeds.models import Outcome, Subscription
from cascade.formats import vocabulary
from directory import access
from directory.access import Actor
from directory.models import Jurisdiction
from foundation import safe_http
from foundation.errors import Invalid, Problem, Refusal

MAX_SUBSCRIPTIONS = 50
MAX_AREAS = 300


@dataclass(frozen=True)
class SubscriptionOptions:
    name: str
    url: str
    is_official: bool = False
    areas: Sequence[str] = ()
    keeps_unplaced: bool = True
    categories: Sequence[str] = ()
    severities: Sequence[str] = ()
    keeps_drills: bool = False
    certificates: str = ""
    minutes: int = 2
    is_paused: bool = False


@transaction.atomic
def save(actor: Actor, terms: SubscriptionOptions, pk: int | None = None) -> Subscription:
    """Adds or changes a subscription. The feed is then read afresh, since what was filtered out may now pass."""
    access.require_agency_admin(actor)
    subscription = _locked(pk) if pk else Subscription()
    if not pk and Subscription.objects.count() >= MAX_SUBSCRIPTIONS:
        raise Refusal(f"The portal watches up to {MAX_SUBSCRIPTIONS} feeds. End a subscription first.")
    if problems := list(_problems(terms)):
        raise Invalid(*problems)
    values = {name: list(value) if isinstance(value, tuple) else value for name, value in asdict(terms).items()}
    values["certificates"] = signatures.as_pem(terms.certificates)
    changed = [name for name, value in values.items() if getattr(subscription, name) != value]
    if not changed:
        return subscription
    for name, value in values.items():
        setattr(subscription, name, value)
    subscription.revision += 1
    subscription.due_at, subscription.validators = timezone.now(), {}
    subscription.failing_since, subscription.error, subscription.admins_told = None, "", False
    subscription.save()
    subscription.sightings.all().delete()
    subscription.replacements.all().delete()
    subscription.items.update(feed_name=terms.name)
    if "url" not in changed:
        subscription.items.update(is_official=terms.is_official)
    action = "feed.changed" if pk else "feed.subscribed"
    record(actor, action, subscription, name=terms.name, host=urlsplit(terms.url).hostname, fields=changed)
    return subscription


@transaction.atomic
def end(actor: Actor, pk: int) -> None:
    """Deletes a subscription and its items, except those from which an alert was started."""
    access.require_agency_admin(actor)
    subscription = _locked(pk)
    record(actor, "feed.unsubscribed", subscription, name=subscription.name)
    subscription.items.filter(alerts=None).delete()
    subscription.delete()
    # Another feed may carry the same messages, and have had them dropped as repeats.
    for other in Subscription.objects.filter(sightings__outcome=Outcome.REPEATED).distinct():
        other.sightings.filter(outcome=Outcome.REPEATED).delete()
        Subscription.objects.filter(pk=other.pk).update(validators={})


def check_soon(actor: Actor, pk: int) -> None:
    access.require_agency_admin(actor)
    Subscription.objects.filter(pk=pk).update(due_at=timezone.now())


def _locked(pk: int) -> Subscription:
    subscription = Subscription.objects.select_for_update().filter(pk=pk).first()
    if subscription is None:
        raise Refusal("That subscription has been ended.")
    return subscription


def _problems(terms: SubscriptionOptions) -> Iterator[Problem]:
    if not 0 < len(terms.name) <= 120:
        yield Problem("name", "Give it a name of up to 120 characters.")
    try:
        safe_http.check_url(terms.url)
    except safe_http.Forbidden as error:
        yield Problem("url", str(error))
    if len(terms.areas) > MAX_AREAS:
        yield Problem("areas", f"Choose up to {MAX_AREAS} places. A state takes in its counties.")
    elif unknown := sorted(set(terms.areas) - set(Jurisdiction.objects.in_bulk(list(terms.areas)))):
        yield Problem("areas", f"No jurisdiction has the code {unknown[0][:40]}.")
    for name, known in (("categories", vocabulary.CATEGORY), ("severities", vocabulary.SEVERITY)):
        if not set(getattr(terms, name)) <= set(known.values):
            yield Problem(name, f"Choose from {', '.join(known.values)}.")
    try:
        signatures.as_pem(terms.certificates)
    except ValueError as error:
        yield Problem("certificates", str(error))
    if not 1 <= terms.minutes <= 1440:
        yield Problem("minutes", "Must be from 1 to 1,440.")
