"""Rebuilds directory/boundaries/boundaries.json.gz from the Census outlines in the npm package us-atlas.

npm pack us-atlas@3.0.1 && tar xzf us-atlas-3.0.1.tgz
python scripts/county_outlines.py package/counties-10m.json
"""

import gzip
import json
import sys
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

TARGET = Path(__file__).resolve().parents[1] / "directory/boundaries/boundaries.json.gz"


def convert(topology: dict[str, Any]) -> dict[str, Any]:
    """Each state's and county's polygons, by FIPS code. A ring is x and y of its first point, then of each step.

    TopoJSON shares each border between shapes as an arc of such steps; ~n is arc n backwards.
    """
    arcs = [list(accumulate(steps, lambda a, b: [a[0] + b[0], a[1] + b[1]])) for steps in topology["arcs"]]

    def ring(numbers: list[int]) -> list[int]:
        first, *rest = [point for n in numbers for point in (arcs[n] if n >= 0 else arcs[~n][::-1])]
        return first + [n for a, b in pairwise([first, *rest]) if a != b for n in (b[0] - a[0], b[1] - a[1])]

    shapes = {}
    for layer in ("states", "counties"):
        for shape in topology["objects"][layer]["geometries"]:
            polygons = [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]
            shapes[shape["id"]] = [list(map(ring, polygon)) for polygon in polygons]
    return {**topology["transform"], "shapes": shapes}


if __name__ == "__main__":
    converted = convert(json.loads(Path(sys.argv[1]).read_text()))
    TARGET.write_bytes(gzip.compress(json.dumps(converted, separators=(",", ":"), sort_keys=True).encode(), mtime=0))
    print(f"{len(converted['shapes']):,} shapes, {TARGET.stat().st_size:,} bytes")
