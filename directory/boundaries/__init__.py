"""State and county outlines in degrees, from the U.S. Census Bureau. See NOTICE for where the data comes from."""

import gzip
import json
from functools import cache
from importlib.resources import files
from itertools import accumulate
from typing import Any

CREDIT = "County outlines: U.S. Census Bureau, by way of us-atlas."

Ring = list[tuple[float, float]]
"""(longitude, latitude) of each corner. The last is the first again."""


@cache
def _data() -> Any:
    return json.loads(gzip.decompress(files(__name__).joinpath("boundaries.json.gz").read_bytes()))


def county_codes(state: str) -> list[str]:
    return [code for code in _data()["shapes"] if len(code) == 5 and code[:2] == state]


def polygons(code: str) -> list[list[Ring]]:
    """Returns the polygons of a state or county, each as its outer ring and then any holes.

    The list is empty if the code has no outline.
    """
    (scale_x, scale_y), (left, bottom) = _data()["scale"], _data()["translate"]

    def ring(steps: list[int]) -> Ring:
        corners = zip(accumulate(steps[::2]), accumulate(steps[1::2]), strict=True)
        return [(round(x * scale_x + left, 4), round(y * scale_y + bottom, 4)) for x, y in corners]

    return [list(map(ring, polygon)) for polygon in _data()["shapes"].get(code, [])]


def rings(code: str) -> list[Ring]:
    """Returns only the outer rings, leaving out any that simplification has reduced to no area."""
    return [outer for outer, *_ in polygons(code) if len(set(outer)) >= 3]
