"""The places that an alert may be published for. They come from those that it names, never from who was reached."""

from alerts.models import Alert
from directory import areas
from directory.models import Jurisdiction, Kind


def named_codes(alert: Alert) -> set[str]:
    """Returns the codes of the jurisdictions that the alert's audiences name, or else that its original's name."""
    if not alert.audience and alert.original:
        return named_codes(alert.original)
    codes: set[str] = set()
    for audience in (target.audience for target in alert.targets):
        names_no_place = audience.broadcast or (audience.has_criteria and not audience.jurisdictions)
        codes |= {alert.jurisdiction_id} if names_no_place else set(audience.jurisdictions)
    return codes


def public_places(alert: Alert) -> list[Jurisdiction]:
    """Returns what the named places have in common with the sender's jurisdiction, or all of that if none is named.

    The right to publish is held for the sender's jurisdiction, so the area never reaches beyond it.
    """
    own, named = alert.jurisdiction_id, named_codes(alert)
    if not named or areas.within(named).filter(code=own).exists():
        return [alert.jurisdiction]
    ours = areas.within([own])
    inside = list(ours.filter(code__in=named))
    others = named - {place.code for place in inside}
    shared = ours.filter(kind=Kind.COUNTY, code__in=areas.within(others).values("code")).exclude(code__in=named)
    if places := [*inside, *shared]:
        return places
    # A tribal jurisdiction, or a city that spans counties, can lie in a county without coming under it.
    is_in_named_county = alert.jurisdiction.counties.filter(code__in=areas.within(named).values("code")).exists()
    return [alert.jurisdiction] if is_in_named_county else []
