"""An alert's audience (Guide 3.5.4): parses its lists, and validates them against the directory."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar

from directory.models import Group, Jurisdiction, Level, Organization, OrganizationType, Person
from directory.role_names import RoleIndex
from foundation.errors import Invalid, Problem
from foundation.text import counted, fold, listed, one_line

Found = TypeVar("Found")
MAX_VALUES = 5000
AUDIENCE_KEYS = {
    "role": "roles",
    "jurisdiction": "jurisdictions",
    "jurisdictionLevel": "levels",
    "organization": "organizations",
    "organizationType": "organization_types",
    "group": "groups",
    "recipients": "recipients",
    "broadcast": "broadcast",
}
"""Maps each audience key of an alert file to the `Audience` field that holds it."""


@dataclass(frozen=True)
class Audience:
    """Whom an alert is addressed to.

    Roles, jurisdictions, levels, organizations and types narrow one another. Groups and named people add to the result.
    """

    roles: tuple[str, ...] = ()
    jurisdictions: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    organizations: tuple[int, ...] = ()
    organization_types: tuple[int, ...] = ()
    groups: tuple[int, ...] = ()
    recipients: tuple[str, ...] = ()
    broadcast: bool = False

    def __bool__(self) -> bool:
        return self.has_criteria or bool(self.groups or self.recipients or self.broadcast)

    @property
    def has_criteria(self) -> bool:
        return bool(self.roles or self.jurisdictions or self.levels or self.organizations or self.organization_types)

    def to_json(self) -> dict[str, Any]:
        values = asdict(self)
        return {
            key: values[name] if key == "broadcast" else list(values[name])
            for key, name in AUDIENCE_KEYS.items()
            if values[name]
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Audience":
        """Reads what `to_json` wrote. For anything from outside, use `read_audience`."""
        lists = {name: tuple(stored.get(key, ())) for key, name in AUDIENCE_KEYS.items() if key != "broadcast"}
        return cls(**lists, broadcast=bool(stored.get("broadcast")))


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
    if any(
        problem.field != "recipients" and not getattr(audience, AUDIENCE_KEYS[problem.field]) for problem in problems
    ):
        audience = Audience(recipients=audience.recipients)
    return audience, problems


def describe(audience: Audience, *, with_people: bool = True) -> list[str]:
    """Returns the audience in words, one line for each list."""
    if audience.broadcast:
        return ["Everyone in the sender's jurisdiction"]
    people = len(audience.recipients)
    lists: dict[str, list[Any]] = {
        "Roles": list(audience.roles),
        "Jurisdictions": list(Jurisdiction.objects.filter(code__in=audience.jurisdictions)),
        "Levels": list(audience.levels),
        "Organizations": list(Organization.objects.filter(pk__in=audience.organizations)),
        "Organization types": list(OrganizationType.objects.filter(pk__in=audience.organization_types)),
        "Groups": list(Group.objects.filter(pk__in=audience.groups)),
        "Named": [counted(people, "person", "people")] if people and with_people else [],
    }
    return [f"{label}: {'; '.join(map(str, values))}" for label, values in lists.items() if values]


def _read(data: Mapping[str, Any]) -> tuple[Audience, list[Problem]]:
    problems: list[Problem] = []
    written = {key: list(_values(data, key, problems)) for key in AUDIENCE_KEYS if key != "broadcast"}

    def look_up(key: str, find: Callable[[str], Found | None], unknown: str) -> tuple[Found, ...]:
        found = {value: find(value) for value in written[key]}
        if missing := [f'"{value[:100]}"' for value, match in found.items() if match is None]:
            more = [f"{len(missing) - 10} more"] if len(missing) > 10 else []
            problems.append(Problem(key, f"{unknown} {listed(missing[:10] + more, 'or')}."))
        return tuple(dict.fromkeys(match for match in found.values() if match is not None))

    roles = RoleIndex() if written["role"] else None
    places = Jurisdiction.objects.filter(code__in=[code.upper() for code in written["jurisdiction"]])
    codes = {code: code for code in places.values_list("code", flat=True)}
    active = Person.objects.filter(email__in=[email.lower() for email in written["recipients"]], is_active=True)
    emails = {email: email for email in active.values_list("email", flat=True)}
    levels = {level.lower(): level for level in Level.values}
    broadcast = data.get("broadcast")
    if not isinstance(broadcast, bool | None):
        problems.append(Problem("broadcast", "Must be true or false."))
    audience = Audience(
        roles=look_up("role", lambda name: getattr(roles and roles.find(name), "name", None), "There is no role named"),
        jurisdictions=look_up("jurisdiction", lambda code: codes.get(code.upper()), "No jurisdiction has the code"),
        levels=look_up(
            "jurisdictionLevel", lambda name: levels.get(name.lower()), "Use National, State, Territorial or Local, not"
        ),
        organizations=look_up(
            "organization", _by_id_or_name(Organization), "There is not exactly one organization named"
        ),
        organization_types=look_up("organizationType", _by_id_or_name(OrganizationType), "There is no type named"),
        groups=look_up("group", _by_id_or_name(Group), "There is no group named"),
        recipients=look_up(
            "recipients", lambda email: emails.get(email.lower()), "Nobody active in the directory has the email"
        ),
        broadcast=broadcast is True,
    )
    return audience, problems


def _values(data: Mapping[str, Any], key: str, problems: list[Problem]) -> Iterator[str]:
    values = data.get(key)
    values = [] if values is None else list(values) if isinstance(values, list | tuple) else [values]
    if len(values) > MAX_VALUES:
        problems.append(Problem(key, f"A list can hold up to {MAX_VALUES:,} values."))
    elif any(isinstance(value, bool) or not isinstance(value, str | int) for value in values):
        problems.append(Problem(key, "Must be a list of text values."))
    else:
        yield from (one_line(str(value)) for value in values)


def _by_id_or_name(model: type[Organization | OrganizationType | Group]) -> Callable[[str], int | None]:
    def find(value: str) -> int | None:
        if value.isascii() and value.isdigit() and len(value) < 18 and model.objects.filter(pk=value).exists():
            return int(value)
        matches = [pk for pk, name in model.objects.values_list("pk", "name") if fold(name) == fold(value)]
        return matches[0] if len(matches) == 1 else None

    return find
