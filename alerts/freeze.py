"""Turning a draft into an alert that never changes."""

from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import DeliveryTime, Urgency
from directory import areas
from directory.access import Actor
from directory.agency import the_agency
from directory.audience import describe
from directory.models import Kind

URGENCY_BY_DELIVERY_TIME: dict[int | None, str] = {
    DeliveryTime.QUARTER_HOUR: Urgency.IMMEDIATE,
    DeliveryTime.HOUR: Urgency.EXPECTED,
}


def stamp(alert: Alert) -> None:
    """Fills in, without saving, what the portal adds to an alert at release. The preview shows the result too."""
    now = timezone.now()
    alert.audience_in_words = [line for t in alert.targets for line in describe(t.audience, with_people=False)]
    alert.urgency = alert.urgency or URGENCY_BY_DELIVERY_TIME.get(alert.delivery_time, Urgency.FUTURE)
    if alert.source:
        return
    agency, place = the_agency(), alert.jurisdiction
    # The row's id is unique without a counter, whose lock would make an urgent alert wait for a large one's release.
    alert.identifier = alert.distribution_id = f"{agency.state.postal}-{now.astimezone(agency.zone).year}-{alert.pk:04}"
    alert.sent_at = now.replace(microsecond=0)
    if alert.forwarded_from_id:  # Guide 3.6: it keeps its originator's name, and ours follows in `appended`
        return
    alert.agency_identifier = agency.oid
    alert.agency_name = (agency.name if place.kind == Kind.STATE else f"{agency.name}, for {place.name}")[:300]
    alert.agency_abbreviation = areas.abbreviation(place)[:100]
    alert.emergency_contact = alert.emergency_contact or agency.emergency_contact


def freeze(actor: Actor, alert: Alert) -> None:
    """Stamps the alert and saves it as released. The database refuses any change after that."""
    stamp(alert)
    alert.released_at = timezone.now()
    alert.released_by = actor.audit_name[:500]
    alert.save()
