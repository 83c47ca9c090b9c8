"""The state's counties, each shaded by how many of its recipients are no longer outstanding."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from directory.boundaries import CREDIT
from directory.models import Jurisdiction, Kind
from foundation.text import listed
from reports.charts.breakdowns import BreakdownRow, worst_first
from reports.charts.outlines import DOT_RADIUS, DRAWN_AS, Outline, outlines_of


class Shade(NamedTuple):
    min_percent: int
    label: str
    color: str


# Dark to light, and then blue: the order holds without color vision, and on a black-and-white printer.
SHADES = [
    Shade(0, "Under 50%", "#8b0a03"),
    Shade(50, "50 to 79%", "#e66f0e"),
    Shade(80, "80 to 99%", "#ffe396"),
    Shade(100, "Everyone", "#73b3e7"),
]
UNSHADED = Shade(0, "No recipients", "#f5f6f7")


class County(NamedTuple):
    code: str
    outline: Outline
    row: BreakdownRow | None

    @property
    def shade(self) -> Shade:
        row = self.row
        return next(shade for shade in reversed(SHADES) if row.percent >= shade.min_percent) if row else UNSHADED


@dataclass(frozen=True)
class CountyMap:
    width: int
    height: int
    counties: list[County]
    rows: list[BreakdownRow]
    """The map's data, for the table beside it."""
    elsewhere: int
    """Recipients who are in no county that is drawn."""
    shades = (*SHADES, UNSHADED)
    credit = CREDIT
    dot_radius = DOT_RADIUS

    @property
    def complete(self) -> int:
        return sum(not row.outstanding for row in self.rows)


def county_map(state: str, by_jurisdiction: Sequence[BreakdownRow]) -> CountyMap | None:
    """Returns the map, or None if the state has no outlines or no recipient is in one. Cities count in their county."""
    if (outlines := outlines_of(state)) is None:
        return None
    places = Jurisdiction.objects.filter(state=state, kind__in=[Kind.COUNTY, Kind.CITY])
    outline_of: dict[str, str] = {}
    names: dict[str, list[str]] = defaultdict(list)
    for code, name, kind, parent in places.values_list("code", "name", "kind", "parent"):
        outline_of[code] = DRAWN_AS.get(county := parent if kind == Kind.CITY else code, county)
        if kind == Kind.COUNTY:
            names[outline_of[code]].append(name)
    inside: dict[str, list[BreakdownRow]] = defaultdict(list)
    for row in by_jurisdiction:
        inside[outline_of.get(row.key, "")].append(row)
    totals = {
        code: BreakdownRow.total(code, listed(names[code]), inside[code])
        for code in inside
        if code in outlines.counties
    }
    if not totals:
        return None
    counties = [County(code, outline, totals.get(code)) for code, outline in outlines.counties.items()]
    return CountyMap(
        outlines.width,
        outlines.height,
        sorted(counties, key=lambda county: county.outline.dot is not None),
        worst_first(totals.values()),
        elsewhere=sum(row.targeted for row in by_jurisdiction) - sum(row.targeted for row in totals.values()),
    )
