"""Which of a message's `info` blocks a subscription wants."""

import re
from dataclasses import dataclass
from functools import cached_property

from cascade.feeds.geometry import Circle, Polygon
from cascade.feeds.models import Subscription
from cascade.formats import Area, Info
from directory import areas, boundaries
from directory.models import NATION, Jurisdiction, Kind

MOST_SHAPES = 50
_WHOLE_COUNTRY = "00"  # SAME 000000


@dataclass
class Filter:
    subscription: Subscription

    def objection(self, info: Info) -> str:
        """Why the block is not wanted; empty if it is."""
        wanted = self.subscription
        if wanted.categories and not set(info.categories) & set(wanted.categories):
            return f"Its category is {', '.join(info.categories)}."
        if wanted.severities and info.severity not in wanted.severities:
            return f"Its severity is {info.severity}."
        is_here = self.is_here(info)
        if is_here is None and not wanted.keeps_unplaced:
            return "Its area cannot be told."
        return "It is for another area." if is_here is False else ""

    def is_here(self, info: Info) -> bool | None:
        """None where the block has no code or shape from which to tell."""
        if not self.subscription.areas:
            return True
        budget, answers = MOST_SHAPES, set[bool | None]()
        for area in info.areas:
            budget -= len(area.polygons) + len(area.circles)
            answers.add(self._covers(area, by_shape=budget >= 0))
        return True if True in answers else False if answers == {False} else None

    def _covers(self, area: Area, *, by_shape: bool) -> bool | None:
        """Codes decide where there are any: a neighbour's outline touches ours along the border."""
        if codes := area.fips_codes:
            return _WHOLE_COUNTRY in codes or any(a.startswith(b) or b.startswith(a) for a in codes for b in self._fips)
        read = [*map(Polygon.read, area.polygons), *map(Circle.read, area.circles)] if by_shape else []
        if (shapes := [shape for shape in read if shape]) and self._outlines:
            return any(shape.touches(outline) for shape in shapes for outline in self._outlines)
        # A Weather Service zone starts with its state, which can rule it out though not in.
        zones = [code.value for code in area.geocodes if code.name.upper() == "UGC"]
        states = {zone[:2] for zone in zones if re.fullmatch(r"[A-Z]{2}[CZ][0-9]{3}", zone)}
        return False if states and states <= set(self._postal) - self._our_postal else None

    @cached_property
    def _postal(self) -> dict[str, str]:
        return dict(Jurisdiction.objects.filter(kind=Kind.STATE).values_list("postal", "code"))

    @cached_property
    def _our_postal(self) -> set[str]:
        return {postal for postal, state in self._postal.items() if any(code[:2] == state for code in self._fips)}

    @cached_property
    def _fips(self) -> list[str]:
        codes = self.subscription.areas
        return list(self._postal.values()) if NATION in codes else areas.as_fips(codes)

    @cached_property
    def _outlines(self) -> list[Polygon]:
        """Empty if any of our places lacks one, since a shape could then not be ruled out."""
        rings = [boundaries.rings(code) for code in self._fips]
        is_whole = all(rings) or NATION in self.subscription.areas
        return [Polygon(ring) for place in rings for ring in place] if is_whole else []
