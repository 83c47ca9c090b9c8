"""Where a public alert applies. It comes from the places that the audience names, never from who was reached."""

from collections.abc import Iterable
from typing import TypedDict

from alerts.models import Alert
from cascade.formats import Area, Pair
from directory import areas, boundaries
from directory.models import Jurisdiction, Kind


class Place(TypedDict):
    code: str
    name: str
    fips: list[str]


def places_of(alert: Alert, earlier: Iterable[Place] = ()) -> list[Place]:
    """A follow-up replaces what went before, so it covers those places too."""
    own, known = alert.jurisdiction_id, {place["code"]: place for place in earlier}
    named = _named(alert) if alert.audience or not known else set()
    # The right to publish is held for the sender's jurisdiction, so the area never reaches beyond it.
    chosen = list(areas.within([own]).filter(code__in=named))
    if not chosen and not known:
        chosen = [alert.jurisdiction]
    places = {place.code: _place(place) for place in chosen} | known
    if state := places.get(alert.jurisdiction.state):
        return [state]
    return sorted(places.values(), key=lambda place: place["name"])


def cap_area(place: Place) -> Area:
    """Geocodes as the Emergency Alert System and the Weather Service write them, with their polygons (2.6.2.10)."""
    codes = [f"0{fips:0<5}" for fips in place["fips"]]
    return Area(
        description=place["name"],
        polygons=tuple(filter(None, (_polygon(ring) for fips in place["fips"] for ring in boundaries.rings(fips)))),
        geocodes=tuple(Pair(name, code) for name in ("SAME", "FIPS6") for code in codes),
    )


def _named(alert: Alert) -> set[str]:
    if not alert.audience and alert.original:
        return _named(alert.original)
    codes: set[str] = set()
    for audience in (target.audience for target in alert.targets):
        is_unplaced = audience.broadcast or (audience.has_criteria and not audience.jurisdictions)
        codes |= {alert.jurisdiction_id} if is_unplaced else set(audience.jurisdictions)
    return codes


def _place(place: Jurisdiction) -> Place:
    fips = [place.code] if place.kind in (Kind.STATE, Kind.COUNTY) else areas.as_fips([place.code])
    return {"code": place.code, "name": str(place), "fips": fips}


def _polygon(ring: list[tuple[float, float]]) -> str:
    """Empty for an islet that has shrunk to less than a triangle."""
    points = [f"{latitude:.4f},{longitude:.4f}" for longitude, latitude in ring]
    if len(set(points)) < 3:
        return ""
    return " ".join(points if points[0] == points[-1] else [*points, points[0]])
