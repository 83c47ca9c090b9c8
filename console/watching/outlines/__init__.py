"""County outlines from the U.S. Census Bureau. See NOTICE, and scripts/county_outlines.py, which makes the data."""

import gzip
import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from itertools import accumulate

from console.watching.plot import Point

CREDIT = "County outlines: U.S. Census Bureau, by way of us-atlas."
DRAWN_AS = {"02063": "02261", "02066": "02261"}
"""Counties newer than the outlines, and the one that they were made from: Alaska's Valdez-Cordova was split in two."""
DOT_RADIUS = 8


@dataclass(frozen=True)
class Outline:
    steps: list[list[int]]
    """For each ring: x and y of its first point, then of each step from there."""

    @cached_property
    def rings(self) -> list[list[Point]]:
        return [list(map(Point, accumulate(ring[::2]), accumulate(ring[1::2]))) for ring in self.steps]

    @cached_property
    def dot(self) -> Point | None:
        """Its middle, if it is too small to see, like Virginia's independent cities."""
        xs, ys = zip(*(point for ring in self.rings for point in ring), strict=True)
        is_small = max(max(xs) - min(xs), max(ys) - min(ys)) < 2 * DOT_RADIUS
        return Point((min(xs) + max(xs)) // 2, (min(ys) + max(ys)) // 2) if is_small else None

    @cached_property
    def path(self) -> str:
        return "".join(f"M{x} {y}l{' '.join(map(str, rest))}z" for x, y, *rest in self.steps if rest)


@dataclass(frozen=True)
class State:
    width: int
    height: int
    counties: dict[str, Outline]


@cache
def outlines_of(state: str) -> State | None:
    drawn = json.loads(gzip.decompress(files(__name__).joinpath("counties.json.gz").read_bytes())).get(state)
    if drawn is None:
        return None
    return State(drawn["width"], drawn["height"], {code: Outline(steps) for code, steps in drawn["counties"].items()})
