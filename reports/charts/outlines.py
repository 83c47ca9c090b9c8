"""Projects a state's county outlines for drawing. Each state has its own equal-area projection, so it is upright."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise

from directory.boundaries import Ring, county_codes, polygons
from reports.charts.plot import Point

SIZE = 1000
DOT_RADIUS = 8
DRAWN_AS = {"02063": "02261", "02066": "02261"}
"""Counties newer than the outlines, and the one that they were made from: Alaska's Valdez-Cordova was split in two."""
LEFT_OUT = {"60030", "60040"}
"""Rose Atoll and Swains Island, far from the rest of American Samoa, would shrink its inhabited islands to specks."""


@dataclass(frozen=True)
class Outline:
    rings: list[list[Point]]

    @cached_property
    def dot(self) -> Point | None:
        """The center at which to draw a dot, if the county is too small to see, like Virginia's independent cities."""
        xs, ys = zip(*(point for ring in self.rings for point in ring), strict=True)
        is_small = max(max(xs) - min(xs), max(ys) - min(ys)) < 2 * DOT_RADIUS
        return Point((min(xs) + max(xs)) // 2, (min(ys) + max(ys)) // 2) if is_small else None

    @cached_property
    def path(self) -> str:
        """The outline as an SVG path, in relative coordinates because they are shorter."""
        return "".join(
            f"M{ring[0].x} {ring[0].y}l0 0{''.join(f' {b.x - a.x} {b.y - a.y}' for a, b in pairwise(ring))}z"
            for ring in self.rings
        )


@dataclass(frozen=True)
class StateOutlines:
    width: int
    height: int
    counties: dict[str, Outline]


@cache
def outlines_of(state: str) -> StateOutlines | None:
    """Returns the state's county outlines, fitted to a square of `SIZE`, or None if there are none."""
    # Counting every longitude westwards keeps the Aleutians beyond 180° beside the rest of Alaska.
    counties = {
        code: [[(x % 360 - 360, y) for x, y in ring] for polygon in polygons(code) for ring in polygon]
        for code in county_codes(state)
        if code not in LEFT_OUT
    }
    if not (corners := [corner for rings in counties.values() for ring in rings for corner in ring]):
        return None
    project = _albers(corners)
    xs, ys = zip(*map(project, corners), strict=True)
    left, top = min(xs), min(ys)
    scale = SIZE / max(max(xs) - left, max(ys) - top)

    def scaled(ring: Ring) -> list[Point]:
        return [Point(round((x - left) * scale), round((y - top) * scale)) for x, y in map(project, ring)]

    outlines = {code: Outline(list(map(scaled, rings))) for code, rings in counties.items()}
    return StateOutlines(round((max(xs) - left) * scale), round((max(ys) - top) * scale), outlines)


def _albers(corners: Ring) -> Callable[[tuple[float, float]], Point]:
    """Albers' conic projection, with its standard parallels a sixth of the way in from north and south."""
    longitudes, latitudes = zip(*corners, strict=True)
    middle = (min(longitudes) + max(longitudes)) / 2
    inset = (max(latitudes) - min(latitudes)) / 6
    south, north = (math.sin(math.radians(degrees)) for degrees in (min(latitudes) + inset, max(latitudes) - inset))
    cone = (south + north) / 2

    def project(corner: tuple[float, float]) -> Point:
        radius = math.sqrt(1 + south * north - 2 * cone * math.sin(math.radians(corner[1]))) / cone
        angle = cone * math.radians(corner[0] - middle)
        return Point(radius * math.sin(angle), radius * math.cos(angle))

    return project
