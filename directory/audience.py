"""An alert's audience (Guide 3.5.4): its criteria, and parsing and validating them against the directory.

Each criterion is declared once, as a field of `Audience`. See docs/developers/add-an-audience-criterion.md.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from django.db.models import QuerySet

from directory import areas
from directory.models import Group, Jurisdiction, Level, Organization, OrganizationType, Person
from directory.role_names import RoleIndex
from foundation.errors import Invalid, Problem
from foundation.text import counted, fold, listed, one_line

MAX_VALUES = 5000
Finder = Callable[[list[str]], Mapping[str, Any]]


@dataclass(frozen=True)
class NarrowsPlaces:
    """Keeps those who hold an assignment in one of the jurisdictions that the function returns for the values."""

    places: Callable[[Any], QuerySet[Jurisdiction]]


@dataclass(frozen=True)
class NarrowsAssignments:
    """Keeps those who hold an assignment that meets this `Assignment` lookup, given the values."""

    lookup: str
    convert: Callable[[Any], object] = tuple


@dataclass(frozen=True)
class AddsPeople:
    """Adds people to whoever the narrowing criteria match. `AudienceResolution.addressed` finds them."""


@dataclass(frozen=True)
class Cascaded:
    """A cascade message carries it, in the attribute of `CascadeAlert` that has the same name."""


@dataclass(frozen=True)
class NotCascaded:
    """A cascade message cannot carry it. If it narrows, a partner would alert too many, so we alert them directly."""

    what: str
    """Ends the sentence "A cascade cannot name…"."""


@dataclass(frozen=True, kw_only=True)
class Criterion:
    key: str
    """In an alert file, the composer and the API."""
    effect: NarrowsPlaces | NarrowsAssignments | AddsPeople
    cascade: Cascaded | NotCascaded
    label: str = ""
    names: Callable[[Any], Iterable[object]] = tuple
    """Returns what to show for the stored values."""
    find: Finder | None = None
    """Returns the value to store for each written one that is known. None for a criterion that is true or false."""
    unknown: str = ""
    """Starts the error that lists the written values that are not known."""

    @property
    def narrows(self) -> bool:
        return not isinstance(self.effect, AddsPeople)


def _declare(criterion: Criterion) -> Any:
    return field(default=() if criterion.find else False, metadata={"criterion": criterion})


def _names_of(model: type[Jurisdiction | Organization | OrganizationType | Group]) -> Callable[[Any], list[object]]:
    """Keeps a deleted value in the description, which would otherwise read as a wider audience than it is."""

    def names(keys: Any) -> list[object]:
        found: list[object] = list(model.objects.filter(pk__in=keys))
        deleted = len(set(keys)) - len(found)
        return [*found, f"{deleted:,} deleted from the directory"] if deleted else found

    return names


def _find_roles(written: list[str]) -> dict[str, str]:
    index = RoleIndex()
    return {name: role.name for name in written if (role := index.find(name))}


def _find_jurisdictions(written: list[str]) -> dict[str, str]:
    known = set(Jurisdiction.objects.filter(code__in=map(str.upper, written)).values_list("code", flat=True))
    return {code: code.upper() for code in written if code.upper() in known}


def _find_levels(written: list[str]) -> dict[str, str]:
    return {name: level for name in written for level in Level.values if level.lower() == name.lower()}


def _find_people(written: list[str]) -> dict[str, str]:
    active = Person.objects.filter(email__in=map(str.lower, written), is_active=True)
    known = set(active.values_list("email", flat=True))
    return {email: email.lower() for email in written if email.lower() in known}


def _by_id_or_name(model: type[Organization | OrganizationType | Group]) -> Finder:
    def find(value: str) -> int | None:
        if value.isascii() and value.isdigit() and len(value) < 18 and model.objects.filter(pk=value).exists():
            return int(value)
        matches = [pk for pk, name in model.objects.values_list("pk", "name") if fold(name) == fold(value)]
        return matches[0] if len(matches) == 1 else None

    return lambda written: {value: pk for value in written if (pk := find(value)) is not None}


@dataclass(frozen=True)
class Audience:
    """Whom an alert is addressed to. The criteria that narrow must all hold for one assignment; the others add."""

    roles: tuple[str, ...] = _declare(
        Criterion(
            key="role",
            effect=NarrowsAssignments("role__in", lambda names: [r.pk for r in map(RoleIndex().find, names) if r]),
            cascade=Cascaded(),
            label="Roles",
            find=_find_roles,
            unknown="There is no role named",
        )
    )
    jurisdictions: tuple[str, ...] = _declare(
        Criterion(
            key="jurisdiction",
            effect=NarrowsPlaces(areas.overlapping),
            cascade=Cascaded(),
            label="Jurisdictions",
            names=_names_of(Jurisdiction),
            find=_find_jurisdictions,
            unknown="No jurisdiction has the code",
        )
    )
    levels: tuple[str, ...] = _declare(
        Criterion(
            key="jurisdictionLevel",
            effect=NarrowsPlaces(lambda levels: Jurisdiction.objects.filter(level__in=levels)),
            cascade=Cascaded(),
            label="Levels",
            find=_find_levels,
            unknown="Use National, State, Territorial or Local, not",
        )
    )
    organizations: tuple[int, ...] = _declare(
        Criterion(
            key="organization",
            effect=NarrowsAssignments("person__organization__in"),
            cascade=NotCascaded("organizations or their types"),
            label="Organizations",
            names=_names_of(Organization),
            find=_by_id_or_name(Organization),
            unknown="There is not exactly one organization named",
        )
    )
    organization_types: tuple[int, ...] = _declare(
        Criterion(
            key="organizationType",
            effect=NarrowsAssignments("person__organization__type__in"),
            cascade=NotCascaded("organizations or their types"),
            label="Organization types",
            names=_names_of(OrganizationType),
            find=_by_id_or_name(OrganizationType),
            unknown="There is no type named",
        )
    )
    groups: tuple[int, ...] = _declare(
        Criterion(
            key="group",
            effect=AddsPeople(),
            cascade=NotCascaded("groups"),
            label="Groups",
            names=_names_of(Group),
            find=_by_id_or_name(Group),
            unknown="There is no group named",
        )
    )
    recipients: tuple[str, ...] = _declare(
        Criterion(
            key="recipients",
            effect=AddsPeople(),
            cascade=Cascaded(),
            label="Named",
            names=lambda emails: [counted(len(emails), "person", "people")],
            find=_find_people,
            unknown="Nobody active in the directory has the email",
        )
    )
    broadcast: bool = _declare(Criterion(key="broadcast", effect=AddsPeople(), cascade=NotCascaded("a broadcast")))

    def __bool__(self) -> bool:
        return bool(self.in_use)

    @property
    def in_use(self) -> list[tuple[Criterion, Any]]:
        """Each criterion that has a value, with that value."""
        return [(criterion, value) for name, criterion in CRITERIA.items() if (value := getattr(self, name))]

    @property
    def has_criteria(self) -> bool:
        """Whether any narrowing criterion is in use."""
        return bool(self.narrowing_part())

    def narrowing_part(self) -> "Audience":
        return Audience(**{name: getattr(self, name) for name, criterion in CRITERIA.items() if criterion.narrows})

    def adding_part(self) -> "Audience":
        return Audience(**{name: getattr(self, name) for name, criterion in CRITERIA.items() if not criterion.narrows})

    def not_cascaded(self) -> list[str]:
        """Returns what this audience uses that a cascade cannot name."""
        return [criterion.cascade.what for criterion, _ in self.in_use if isinstance(criterion.cascade, NotCascaded)]

    def to_json(self) -> dict[str, Any]:
        return {criterion.key: list(value) if criterion.find else value for criterion, value in self.in_use}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Audience":
        """Reads what `to_json` wrote. For anything from outside, use `read_audience`."""
        values: dict[str, Any] = {
            name: tuple(stored.get(criterion.key, ())) if criterion.find else bool(stored.get(criterion.key))
            for name, criterion in CRITERIA.items()
        }
        return cls(**values)


CRITERIA: dict[str, Criterion] = {each.name: each.metadata["criterion"] for each in fields(Audience)}
"""By the name of its field. A field that was not declared fails here, on import."""
AUDIENCE_KEYS = {criterion.key: name for name, criterion in CRITERIA.items()}
"""Maps each audience key of an alert file to the `Audience` field that holds it."""
NARROWING_KEYS = [criterion.key for criterion in CRITERIA.values() if criterion.narrows]
CASCADED_NAMES = [name for name, criterion in CRITERIA.items() if isinstance(criterion.cascade, Cascaded)]
ADDING_KEYS = [criterion.key for criterion in CRITERIA.values() if not criterion.narrows]


def read_audience(data: Mapping[str, Any]) -> Audience:
    """Parses the audience keys of an alert written by one of our own users. Raises Invalid for any unknown value."""
    audience, problems = _read(data)
    if audience.broadcast and replace(audience, broadcast=False):
        problems.append(Problem("broadcast", "A broadcast goes to everyone, so it takes no roles, places or people."))
    if problems:
        raise Invalid(*problems)
    return audience


def read_partner_audience(data: Mapping[str, Any]) -> tuple[Audience, list[Problem]]:
    """Parses the audience of a partner's alert. Returns it with a problem for each list that has unknown values.

    An unknown value matches no one. So where all of one list is unknown, the lists that narrow one another are dropped
    together: an empty list would mean "any".
    """
    audience, problems = _read(data)
    if any(each.field in NARROWING_KEYS and not getattr(audience, AUDIENCE_KEYS[each.field]) for each in problems):
        audience = audience.adding_part()
    return audience, problems


def describe(audience: Audience, *, with_people: bool = True) -> list[str]:
    """Returns the audience in words, one line for each list."""
    if audience.broadcast:
        return ["Everyone in the sender's jurisdiction"]
    shown = audience if with_people else replace(audience, recipients=())
    lists = {criterion.label: list(criterion.names(values)) for criterion, values in shown.in_use}
    return [f"{label}: {'; '.join(map(str, names))}" for label, names in lists.items() if names]


def _read(data: Mapping[str, Any]) -> tuple[Audience, list[Problem]]:
    problems: list[Problem] = []
    values: dict[str, Any] = {}
    for name, criterion in CRITERIA.items():
        key = criterion.key
        if criterion.find is None:
            if not isinstance(data.get(key), bool | None):
                problems.append(Problem(key, "Must be true or false."))
            values[name] = data.get(key) is True
        elif written := list(dict.fromkeys(_values(data, key, problems))):
            found = criterion.find(written)
            if missing := [f'"{value[:100]}"' for value in written if value not in found]:
                more = [f"{len(missing) - 10} more"] if len(missing) > 10 else []
                problems.append(Problem(key, f"{criterion.unknown} {listed(missing[:10] + more, 'or')}."))
            values[name] = tuple(dict.fromkeys(found[value] for value in written if value in found))
    return Audience(**values), problems


def _values(data: Mapping[str, Any], key: str, problems: list[Problem]) -> Iterator[str]:
    values = data.get(key)
    values = [] if values is None else list(values) if isinstance(values, list | tuple) else [values]
    if len(values) > MAX_VALUES:
        problems.append(Problem(key, f"A list can hold up to {MAX_VALUES:,} values."))
    elif any(isinstance(value, bool) or not isinstance(value, str | int) for value in values):
        problems.append(Problem(key, "Must be a list of text values."))
    else:
        yield from (one_line(str(value)) for value in values)
