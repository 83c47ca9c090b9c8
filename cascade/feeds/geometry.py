"""Whether a CAP polygon or circle touches an outline. Flat geometry is close enough at the size of a county."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

Point = tuple[float, float]
"""Longitude and latitude."""
KILOMETERS_PER_DEGREE = 111.2
MAX_POINTS = 1000
"""A finer polygon is thinned to this, which bounds the work that an untrusted message can cause."""


@dataclass(frozen=True)
class Polygon:
    points: Sequence[Point]

    @classmethod
    def read(cls, text: str) -> "Polygon | None":
        pairs = text.split()
        points = [_point(pair) for pair in pairs[:: len(pairs) // MAX_POINTS + 1]]
        return cls([point for point in points if point]) if len(points) >= 3 and all(points) else None

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        return _box(self.points)

    @property
    def edges(self) -> Iterator[tuple[Point, Point]]:
        return pairwise([*self.points, self.points[0]])

    def contains(self, point: Point) -> bool:
        x, y = point
        straddling = ((a, b) for a, b in self.edges if (a[1] > y) != (b[1] > y))
        return sum(x < a[0] + (y - a[1]) * (b[0] - a[0]) / (b[1] - a[1]) for a, b in straddling) % 2 == 1

    def touches(self, other: "Polygon") -> bool:
        if not _overlap(self.box, other.box):
            return False
        if self.contains(other.points[0]) or other.contains(self.points[0]):
            return True
        near = [edge for edge in self.edges if _overlap(_box(edge), other.box)]
        return any(_cross(a, b, c, d) for c, d in other.edges if _overlap(_box((c, d)), self.box) for a, b in near)


@dataclass(frozen=True)
class Circle:
    center: Point
    kilometers: float

    @classmethod
    def read(cls, text: str) -> "Circle | None":
        pair, _, radius = " ".join(text.split()).rpartition(" ")
        try:
            return cls(center, float(radius)) if (center := _point(pair)) and 0 <= float(radius) < 50_000 else None
        except ValueError:
            return None

    def touches(self, other: Polygon) -> bool:
        (x, y), (left, bottom, right, top) = self.center, other.box
        nearest = min(max(x, left), right), min(max(y, bottom), top)
        if self._distance(nearest, nearest) > self.kilometers:
            return False
        return other.contains(self.center) or any(self._distance(a, b) <= self.kilometers for a, b in other.edges)

    def _distance(self, *edge: Point) -> float:
        x, y = self.center
        (ax, ay), (bx, by) = (((px - x) * math.cos(math.radians(y)), py - y) for px, py in edge)
        length = (bx - ax) ** 2 + (by - ay) ** 2
        along = min(max(-(ax * (bx - ax) + ay * (by - ay)) / length, 0), 1) if length else 0
        return math.hypot(ax + along * (bx - ax), ay + along * (by - ay)) * KILOMETERS_PER_DEGREE


def _point(text: str) -> Point | None:
    """CAP writes latitude first."""
    try:
        latitude, longitude = map(float, text.split(","))
    except ValueError:
        return None
    return (longitude, latitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None


def _box(points: Iterable[Point]) -> tuple[float, float, float, float]:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _overlap(a: Sequence[float], b: Sequence[float]) -> bool:
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


def _cross(a: Point, b: Point, c: Point, d: Point) -> bool:
    def is_left(p: Point, q: Point, r: Point) -> bool:
        return (q[0] - p[0]) * (r[1] - p[1]) > (q[1] - p[1]) * (r[0] - p[0])

    return is_left(a, b, c) != is_left(a, b, d) and is_left(c, d, a) != is_left(c, d, b)
