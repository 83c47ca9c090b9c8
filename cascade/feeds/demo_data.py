"""A sample item for the demo's inbox. Its subscription is paused, so the demo fetches nothing."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from cascade.feeds import intake, subscriptions
from cascade.feeds.filters import Filter
from cascade.feeds.models import Subscription
from cascade.formats import Area, CapAlert, Info
from directory.access import PORTAL

OFFICE = "Example Weather Office"


@transaction.atomic
def add_to_demo() -> None:
    if Subscription.objects.exists():
        return
    terms = subscriptions.SubscriptionOptions(
        OFFICE, "https://weather.example.org/alerts.atom", is_official=True, keeps_drills=True, is_paused=True
    )
    now = timezone.now().replace(microsecond=0)
    info = Info(
        event="Extreme Heat Warning",
        categories=("Met", "Health"),
        urgency="Expected",
        severity="Severe",
        certainty="Likely",
        expires=now + timedelta(days=30),
        sender_name=OFFICE,
        headline="Dangerous heat expected for three days",
        description="Heat index values of up to 114°F are expected, with little relief at night.",
        instruction="Check on older neighbors and on people who live alone. Never leave a child in a car.",
        areas=(Area(description="The central counties"),),
    )
    message = CapAlert(
        identifier="HEAT-17", sender="weather@example.org", sent=now, status="Exercise", scope="Public", infos=(info,)
    )
    intake.process_message(Filter(subscriptions.save(PORTAL, terms)), message)
