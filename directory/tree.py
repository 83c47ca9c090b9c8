"""The notification tree (FR 2.5.1.2): each jurisdiction of our state under its parent. It names no person."""

from collections import defaultdict
from typing import TypedDict

from directory.models import NATION, Jurisdiction, Kind


class Node(TypedDict):
    code: str
    name: str
    kind: str
    level: str
    parent: str | None
    fips: list[str]
    children: list["Node"]


def notification_tree(state: str) -> Node:
    """Builds the tree from the nation down. `fips` holds the codes by which a partner addresses a node."""
    mapped: dict[str, list[str]] = defaultdict(list)
    links = Jurisdiction.counties.through.objects.order_by("to_jurisdiction")
    for area, county in links.values_list("from_jurisdiction", "to_jurisdiction"):
        mapped[area].append(county)
    places = sorted(Jurisdiction.objects.filter(state__in=[state, NATION]), key=lambda place: place.kind == Kind.COUNTY)
    nodes = {
        place.code: Node(
            code=place.code,
            name=place.name,
            kind=place.kind,
            level=place.level,
            parent=place.parent_id,
            fips=[place.code] if place.kind in (Kind.STATE, Kind.COUNTY) else mapped[place.code],
            children=[],
        )
        for place in places
    }
    for node in nodes.values():
        if node["parent"]:
            nodes[node["parent"]]["children"].append(node)
    return nodes[NATION]
