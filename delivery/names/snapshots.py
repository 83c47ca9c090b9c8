"""Snapshots the names that an alert's record refers to, so that renaming or deleting them later alters no record."""

from collections.abc import Collection
from typing import Any

from django.db.models import Case, CharField, F, Model, Value, When
from django.db.models.functions import Cast, Concat

from alerts.models import Alert
from delivery.names.models import KeptName, Named
from directory.models import Alternate, Jurisdiction, Kind, Organization, Person, Role
from foundation.bulk import insert_selected

_PLACE = Case(
    When(kind__in=[Kind.NATION, Kind.STATE], then=F("name")),
    default=Concat("name", Value(", "), "postal"),
)
_PERSON = Case(When(display_name="", then=Concat("given_name", Value(" "), "family_name")), default=F("display_name"))
_SOURCES: dict[Named, tuple[type[Model], Any]] = {
    Named.ROLE: (Role, F("name")),
    Named.JURISDICTION: (Jurisdiction, _PLACE),
    Named.ORGANIZATION: (Organization, F("name")),
    Named.PERSON: (Person, _PERSON),
}


def snapshot_names(alert: Alert) -> None:
    """Stores the names that the alert refers to, keeping any already stored. Call it after adding recipients."""
    rows = alert.recipients
    _snapshot(alert, Named.ROLE, rows.values("role"))
    _snapshot(alert, Named.JURISDICTION, rows.values("jurisdiction"))
    _snapshot(alert, Named.ORGANIZATION, rows.values("organization"))
    _snapshot(alert, Named.PERSON, Alternate.objects.filter(person__in=rows.values("person")).values("alternate"))
    if alert.author_id:
        _snapshot(alert, Named.PERSON, [alert.author_id])


def _snapshot(alert: Alert, kind: Named, keys: object) -> None:
    model, name = _SOURCES[kind]
    values = {"alert": Value(alert.pk), "kind": Value(kind.value), "key": Cast("pk", CharField()), "name": name}
    insert_selected(KeptName, model._default_manager.filter(pk__in=keys).order_by(), values)


def names_at_release(alert_id: int, kind: Named, keys: Collection[Any]) -> dict[Any, str]:
    """Returns each key's name at release. One that joined later, such as a new alternate, has its current name."""
    wanted = {str(key): key for key in keys if key is not None}
    kept = KeptName.objects.filter(alert=alert_id, kind=kind, key__in=wanted).values_list("key", "name")
    names = {wanted[key]: name for key, name in kept}
    if missing := [key for key in wanted.values() if key not in names]:
        model, name = _SOURCES[kind]
        names |= dict(model._default_manager.filter(pk__in=missing).values_list("pk", name))
    # A follow-up's rows repeat what earlier ones named, which may have been deleted before it was released.
    earlier = KeptName.objects.filter(alert__lt=alert_id, kind=kind).order_by("-alert")
    for text, key in wanted.items():
        if key not in names and (last := earlier.filter(key=text).first()):
            names[key] = last.name
    return names


def sender_at_release(alert: Alert) -> str:
    """Returns the author's name at release; or, for an alert without an author, what released it."""
    return names_at_release(alert.pk, Named.PERSON, [alert.author_id]).get(alert.author_id, alert.released_by)
