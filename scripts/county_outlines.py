"""Rebuilds console/watching/outlines/counties.json.gz from the Census outlines in the npm package us-atlas.

    npm pack us-atlas@3.0.1 && tar xzf us-atlas-3.0.1.tgz
    python scripts/county_outlines.py package/counties-10m.json

Each state gets an equal-area projection of its own, so that it stands upright, and is fitted to a square of SIZE.
"""

import gzip
import json
import math
import sys
from collections import defaultdict
from collections.abc import Callable
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from typing import Any

SIZE = 1000
TARGET = Path(__file__).resolve().parents[1] / "console/watching/outlines/counties.json.gz"
# Swains Island and Rose Atoll, each far from the rest of American Samoa, would shrink its peopled islands to specks.
LEFT_OUT = {"60030", "60040"}

Point = tuple[float, float]
Ring = list[Point]


def read_counties(topology: dict[str, Any]) -> dict[str, list[Ring]]:
    """Each county's rings, in degrees. A TopoJSON arc is a run of quantized steps, and ~n is arc n backwards."""
    (scale_x, scale_y), (left, bottom) = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = []
    for steps in topology["arcs"]:
        points = accumulate(steps, lambda a, b: (a[0] + b[0], a[1] + b[1]))
        # Counting every longitude westwards keeps the Aleutians beyond 180° beside the rest of Alaska.
        arcs.append([((x * scale_x + left) % 360 - 360, y * scale_y + bottom) for x, y in points])
    counties = {}
    for shape in topology["objects"]["counties"]["geometries"]:
        polygons = [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]
        counties[shape["id"]] = [
            [point for n in ring for point in (arcs[n] if n >= 0 else arcs[~n][::-1])]
            for polygon in polygons
            for ring in polygon
        ]
    return counties


def albers(points: list[Point]) -> Callable[[Point], Point]:
    """Albers' conic projection, with its standard parallels a sixth of the way in from north and south."""
    longitudes, latitudes = zip(*points, strict=True)
    middle = (min(longitudes) + max(longitudes)) / 2
    inset = (max(latitudes) - min(latitudes)) / 6
    south, north = (math.sin(math.radians(degrees)) for degrees in (min(latitudes) + inset, max(latitudes) - inset))
    cone = (south + north) / 2

    def project(point: Point) -> Point:
        radius = math.sqrt(1 + south * north - 2 * cone * math.sin(math.radians(point[1]))) / cone
        angle = cone * math.radians(point[0] - middle)
        return radius * math.sin(angle), radius * math.cos(angle)

    return project


def draw_state(counties: dict[str, list[Ring]]) -> dict[str, Any]:
    points = [point for rings in counties.values() for ring in rings for point in ring]
    project = albers(points)
    xs, ys = zip(*map(project, points), strict=True)
    left, top = min(xs), min(ys)
    scale = SIZE / max(max(xs) - left, max(ys) - top)

    def steps(ring: Ring) -> list[int]:
        """x and y of the first point, then of each step from it."""
        placed = ((round((x - left) * scale), round((y - top) * scale)) for x, y in map(project, ring))
        corners = [(0, 0), *(point for point, _ in groupby(placed))]
        return [step for a, b in pairwise(corners) for step in (b[0] - a[0], b[1] - a[1])]

    return {
        "width": round((max(xs) - left) * scale),
        "height": round((max(ys) - top) * scale),
        "counties": {code: [steps(ring) for ring in rings] for code, rings in counties.items()},
    }


def main(source: str) -> None:
    states: dict[str, dict[str, list[Ring]]] = defaultdict(dict)
    for code, rings in read_counties(json.loads(Path(source).read_text())).items():
        if code not in LEFT_OUT:
            states[code[:2]][code] = rings
    drawn = {state: draw_state(counties) for state, counties in states.items()}
    TARGET.write_bytes(gzip.compress(json.dumps(drawn, separators=(",", ":"), sort_keys=True).encode(), mtime=0))
    print(f"{len(drawn)} states and territories, {TARGET.stat().st_size:,} bytes")


if __name__ == "__main__":
    main(sys.argv[1])
