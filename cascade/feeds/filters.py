"""Filters a message's `info` blocks by a subscription's categories, severities and areas."""

import re
import time
from dataclasses import dataclass, field
from functools import cached_property

from cascade.feeds.geometry import Circle, Polygon
from cascade.feeds.models import Subscription
from cascade.formats import Area, CapAlert, Info
from directory import areas, boundaries
from directory.models import NATION, Jurisdiction, Kind

SHAPE_SECONDS = 5.0
"""Processor time for one poll's polygons and circles. Any left over count as unknown areas."""
_WHOLE_COUNTRY = "00"  # SAME 000000


@dataclass
class Filter:
    subscription: Subscription
    _located: dict[Info, bool | None] = field(default_factory=dict)
    _spent: float = 0

    def locate(self, message: CapAlert) -> None:
        """Caches the geometry results, so that they are not computed inside a transaction."""
        self._located = {info: self.is_in_area(info) for info in message.infos}

    def why_excluded(self, info: Info) -> str:
        """Returns why the block is filtered out, or the empty string if it passes."""
        subscription = self.subscription
        if subscription.categories and not set(info.categories) & set(subscription.categories):
            return f"Its category is {', '.join(info.categories)}."
        if subscription.severities and info.severity not in subscription.severities:
            return f"Its severity is {info.severity}."
        is_in_area = self.is_in_area(info)
        if is_in_area is None and not subscription.keeps_unplaced:
            return "Its area cannot be told."
        return "It is for another area." if is_in_area is False else ""

    def is_in_area(self, info: Info) -> bool | None:
        """Whether the block is for the subscription's areas. None if it has no code or shape that decides."""
        if not self.subscription.areas:
            return True
        if info in self._located:
            return self._located[info]
        answers = set(map(self._covers, info.areas))
        return True if True in answers else False if answers == {False} else None

    def _covers(self, area: Area) -> bool | None:
        """Whether the area overlaps ours. Codes decide if there are any: a neighbor's outline touches our border."""
        if codes := area.fips_codes:
            return any(code in self._overlapping or code[:2] in self._fips for code in codes)
        read = [*map(Polygon.read, area.polygons), *map(Circle.read, area.circles)]
        if (shapes := [shape for shape in read if shape]) and self._outlines:
            return self._touched_by(shapes)
        # A Weather Service zone starts with its state, which can rule it out though not in.
        zones = [code.value for code in area.geocodes if code.name.upper() == "UGC"]
        states = {zone[:2] for zone in zones if re.fullmatch(r"[A-Z]{2}[CZ][0-9]{3}", zone)}
        return False if states and states <= set(self._postal) - self._our_postal else None

    def _touched_by(self, shapes: list[Polygon | Circle]) -> bool | None:
        for shape in shapes:
            for outline in self._outlines:
                if self._spent >= SHAPE_SECONDS:
                    return None
                started = time.thread_time()
                touches = shape.touches(outline)
                self._spent += time.thread_time() - started
                if touches:
                    return True
        return False

    @cached_property
    def _postal(self) -> dict[str, str]:
        return dict(Jurisdiction.objects.filter(kind=Kind.STATE).values_list("postal", "code"))

    @cached_property
    def _our_postal(self) -> set[str]:
        return {postal for postal, state in self._postal.items() if state in self._overlapping}

    @cached_property
    def _fips(self) -> set[str]:
        codes = self.subscription.areas
        return set(self._postal.values() if NATION in codes else areas.as_fips(codes))

    @cached_property
    def _overlapping(self) -> set[str]:
        """The codes of our areas, and of the states and country that contain them."""
        return {_WHOLE_COUNTRY, *self._fips, *(code[:2] for code in self._fips)}

    @cached_property
    def _outlines(self) -> list[Polygon]:
        """Our areas' boundaries. Empty if any area lacks one, since a shape could then not be ruled out."""
        rings = [boundaries.rings(code) for code in self._fips]
        is_whole = all(rings) or NATION in self.subscription.areas
        return [Polygon(ring) for place in rings for ring in place] if is_whole else []
