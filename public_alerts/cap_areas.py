"""The CAP areas of a public alert."""

from collections.abc import Iterable
from typing import TypedDict

from alerts.models import Alert
from alerts.public_area import named_codes, public_places
from cascade.formats import Area, Pair
from directory import areas, boundaries
from directory.models import Jurisdiction, Kind


class Place(TypedDict):
    code: str
    name: str
    fips: list[str]


def places_of(alert: Alert, earlier: Iterable[Place] = ()) -> list[Place]:
    """Returns the places that an alert covers. A follow-up replaces earlier messages, so it covers `earlier` too."""
    known = {place["code"]: place for place in earlier}
    chosen = [] if known and not (alert.audience and named_codes(alert)) else public_places(alert)
    places = {place.code: _place(place) for place in chosen} | known
    if state := places.get(alert.jurisdiction.state):
        return [state]
    return sorted(places.values(), key=lambda place: place["name"])


def cap_area(place: Place) -> Area:
    """Returns a CAP area: polygons, and geocodes in the Emergency Alert System and Weather Service form (2.6.2.10)."""
    codes = [f"0{fips:0<5}" for fips in place["fips"]]
    return Area(
        description=place["name"],
        polygons=tuple(filter(None, (_polygon(ring) for fips in place["fips"] for ring in boundaries.rings(fips)))),
        geocodes=tuple(Pair(name, code) for name in ("SAME", "FIPS6") for code in codes),
    )


def _place(place: Jurisdiction) -> Place:
    fips = [place.code] if place.kind in (Kind.STATE, Kind.COUNTY) else areas.as_fips([place.code])
    return {"code": place.code, "name": str(place), "fips": fips}


def _polygon(ring: list[tuple[float, float]]) -> str:
    """Returns a closed CAP polygon, or "" for an islet that rounds to fewer than three points."""
    points = [f"{latitude:.4f},{longitude:.4f}" for longitude, latitude in ring]
    if len(set(points)) < 3:
        return ""
    return " ".join(points if points[0] == points[-1] else [*points, points[0]])
