"""Reading recipients' rows as journeys, and writing them back."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import fields
from operator import attrgetter

from django.db.models import QuerySet

from delivery.channels import channels_set_up
from delivery.escalation import Conditions, Journey, Progress, Stop
from delivery.models import Recipient
from delivery.policies import current_policies
from directory.agency import the_agency
from directory.hours import Hours
from directory.models import Alternate, Device, DeviceProblem
from foundation.bulk import update_rows

_NAMES = [field.name for field in fields(Journey)]
_COLUMNS = _NAMES[: _NAMES.index("progress") + 1]
_CHANGING = _COLUMNS[_COLUMNS.index("state") :]
_DEVICE = [
    "id",
    "kind",
    "address",
    "extension",
    "coverage",
    "is_home",
    "problem",
    "person__time_zone",
    "person__language",
]
_values = attrgetter("id", *_CHANGING[:-1])


def current_conditions() -> Conditions:
    return Conditions(Hours(the_agency()), current_policies(), frozenset(channels_set_up()))


def read(rows: QuerySet[Recipient], conditions: Conditions) -> list[Journey]:
    """Without their stops: see `find_stops`."""
    return [Journey(*row[:-1], Progress.parse(row[-1]), conditions) for row in rows.values_list(*_COLUMNS)]  # type: ignore[call-arg]


def load(rows: QuerySet[Recipient], conditions: Conditions) -> list[Journey]:
    journeys = read(rows, conditions)
    find_stops(journeys)
    return journeys


def find_stops(journeys: Sequence[Journey]) -> None:
    """Gives each journey its person's devices, then their alternates', as the directory has them now."""
    escalating = {j.person_id for j in journeys if j.must_acknowledge and j.policy.uses_alternates}
    alternates = defaultdict(list)
    for person, alternate in Alternate.objects.filter(person__in=escalating).values_list("person", "alternate"):
        alternates[person].append(alternate)
    stops = _stops_of({j.person_id for j in journeys}.union(*alternates.values()))
    # Someone merged away is reached as the person they became, but a merge must not pass a sensitive alert on.
    gone = Recipient.objects.filter(
        pk__in=[j.id for j in journeys if j.person_id not in stops], person__is_active=False
    )
    heirs = {
        pk: None if secret else heir
        for pk, heir, secret in gone.values_list("pk", "person__merged_into", "alert__sensitive")
    }
    stops |= _stops_of({heir for heir in heirs.values() if heir})
    for journey in journeys:
        person_id = heirs.get(journey.id, journey.person_id)
        journey.is_active = person_id is not None
        journey.stops = list(stops.get(person_id or 0, ()))
        if journey.must_acknowledge and journey.policy.uses_alternates:
            for alternate in alternates.get(journey.person_id, ()):
                journey.stops += [stop._replace(alternate_id=alternate) for stop in stops.get(alternate, ())]


def _stops_of(people: Collection[int]) -> dict[int, list[Stop]]:
    stops: dict[int, list[Stop]] = defaultdict(list)
    if not people:
        return stops
    for person, *device in Device.objects.filter(person__in=people, person__is_active=True).values_list(
        "person", *_DEVICE
    ):
        if (stop := Stop(*device)).problem != DeviceProblem.OPTED_OUT:
            stops[person].append(stop)
    return stops


def save(journeys: Iterable[Journey]) -> None:
    """The caller holds the rows' locks."""
    update_rows(Recipient, _CHANGING, [(*_values(journey), str(journey.progress)) for journey in journeys])
