"""The frame that every chart is drawn in, on a page or in a PDF. The units are those of the SVG's viewBox."""

import math
from dataclasses import dataclass
from typing import NamedTuple

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_TIME_STEPS = [
    *(minutes * _MINUTE for minutes in (1, 2, 5, 10, 15, 30)),
    *(hours * _HOUR for hours in (1, 2, 3, 6, 12)),
]


class Point(NamedTuple):
    x: float
    y: float


class Tick(NamedTuple):
    """A label at a position along one axis."""

    at: float
    label: str


@dataclass(frozen=True)
class Plot:
    max_x: float
    max_y: float
    width = 460
    height = 270
    left = 78
    right = 424
    top = 28
    bottom = 240

    def x(self, value: float) -> float:
        return round(self.left + (self.right - self.left) * value / self.max_x, 1)

    def y(self, value: float) -> float:
        return round(self.bottom - (self.bottom - self.top) * value / self.max_y, 1)

    def point(self, x: float, y: float) -> Point:
        return Point(self.x(x), self.y(y))


def time_step(seconds: float) -> int:
    """A round length of time that covers `seconds` in five steps or fewer."""
    return next((step for step in _TIME_STEPS if seconds <= 5 * step), math.ceil(seconds / 5 / _DAY) * _DAY)


def time_label(seconds: int, step: int) -> str:
    """Returns the label of a tick on a time axis. All of an axis's labels are in the unit of its step."""
    size, unit = (_DAY, "d") if step >= _DAY else (_HOUR, "h") if step >= _HOUR else (_MINUTE, "min")
    return f"{seconds // size} {unit}" if seconds else "0"
