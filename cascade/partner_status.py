"""An alert's status at each partner."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from alerts.models import Alert
from cascade.models import Dispatch, Outgoing


def visible_dispatches() -> QuerySet[Dispatch]:
    """Returns the dispatches to show. A notice beside a main message is left out, unless it alone went wrong."""
    main = Dispatch.objects.filter(alert=OuterRef("alert"), partner=OuterRef("partner"), is_notice=False)
    is_uneventful = Q(Exists(main), failure="", direct_at=None)
    shown = Dispatch.objects.exclude(is_uneventful | Exists(main.exclude(direct_at=None)), is_notice=True)
    return shown.select_related("partner", "area", "outgoing")


def dispatches_of(alert: Alert) -> QuerySet[Dispatch]:
    return visible_dispatches().filter(alert=alert)


def state_of(dispatch: Dispatch) -> str:
    """Returns acknowledged, failed, silent, sent, withdrawn or waiting."""
    if dispatch.failure:
        return "failed"
    if dispatch.acknowledged_at:
        return "acknowledged"
    if dispatch.direct_at:
        return "silent"
    states: dict[str, str] = {Outgoing.State.SENT: "sent", Outgoing.State.DROPPED: "withdrawn"}
    return states.get(dispatch.outgoing.state, "waiting")


def as_json(alert: Alert) -> list[dict[str, object]]:
    """One entry for each cascade message, and for each other state that was alerted directly."""
    cascades: list[dict[str, object]] = [
        {
            "name": row.partner.name,
            "oid": row.partner.oid,
            "jurisdiction": row.area_id,
            "state": state_of(row),
            "targeted": row.targeted,
            "reached": row.reached,
            "acknowledged": row.confirmed,
            "final": row.is_final,
            "alertedDirectly": row.direct_people if row.direct_at else None,
            "problem": row.failure or row.outgoing.problem,
        }
        for row in dispatches_of(alert)
    ]
    unreported = {"oid": None, "targeted": None, "reached": None, "acknowledged": None, "final": False}
    return cascades + [
        {"name": row.area.name, "jurisdiction": row.area_id, "state": "direct", **unreported}
        | {"alertedDirectly": row.people, "problem": "" if row.people else "Our directory lists nobody there."}
        for row in alert.direct_areas.select_related("area")
    ]
