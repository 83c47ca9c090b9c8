"""Stores the order of the partners' chains that have already arrived.

The rules are a copy of those in workflow/inbound/alert_chain.py, so that a later change there does not change this.
"""

from datetime import timedelta
from typing import Any

from django.db import migrations

SAME_IN_A_COPY = (
    "source",
    "agency_identifier",
    "identifier",
    "msg_type",
    "status",
    "title",
    "message",
    "dissemination",
)
TERMS = ("audience", "delivery_time", "acknowledge", "more_audiences")


def same(one: Any, other: Any, names: tuple[str, ...]) -> bool:
    return all(getattr(one.alert, name) == getattr(other.alert, name) for name in names)


def is_copy(one: Any, other: Any) -> bool:
    is_close = abs(one.alert.sent_at - other.alert.sent_at) < timedelta(hours=1)
    return is_close and same(one, other, SAME_IN_A_COPY) and not same(one, other, TERMS)


def may_follow(one: Any, other: Any) -> bool:
    return {one.partner.oid, one.alert.agency_identifier} <= {other.partner.oid, other.alert.agency_identifier}


def cites(one: Any, other: Any) -> bool:
    return any(identifier == other.alert.identifier for _, identifier, _ in one.references)


def sort_key(arrival: Any) -> tuple[Any, ...]:
    return arrival.alert.sent_at, arrival.alert.msg_type == "Cancel", arrival.pk


def follows(one: Any, other: Any, members: list[Any]) -> bool:
    if one == other or one.alert.msg_type == "Alert" or is_copy(one, other):
        return False
    originals = (each for each in members if each.alert.msg_type == "Alert")
    if not (may_follow(one, other) or all(may_follow(one, each) for each in originals)):
        return False
    if other.alert.msg_type == "Alert":
        return True
    if cites(one, other) != cites(other, one):
        return cites(one, other)
    return sort_key(one) > sort_key(other)


def store_places(apps: Any, schema_editor: Any) -> None:
    database = schema_editor.connection.alias
    arrivals = apps.get_model("cascade", "Arrival").objects.using(database)
    place = apps.get_model("alerts", "ChainPlace")
    for chain in list(arrivals.order_by("line").values_list("line", flat=True).distinct()):
        members = list(arrivals.filter(line=chain).select_related("alert", "partner").order_by("pk"))
        supersedes = {one: [other.pk for other in members if follows(one, other, members)] for one in members}
        in_order = sorted((len(supersedes[one]), sort_key(one), one) for one in members)
        place.objects.using(database).bulk_create(
            (
                place(alert_id=one.pk, chain=chain, position=position, supersedes=supersedes[one])
                for position, (_, _, one) in enumerate(in_order)
            ),
            ignore_conflicts=True,
        )


class Migration(migrations.Migration):
    dependencies = [("alerts", "0002_chains"), ("cascade", "0001_initial")]

    operations = [migrations.RunPython(store_places, migrations.RunPython.noop)]
