"""Reading recipients' rows as journeys, and writing them back.

Every message passes through here twice, and the ORM's cost in building and decoding these few queries was most of the
engine's time. So they are plain SQL.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter

from django.db import connection
from django.db.models import QuerySet

from delivery.channels import channels_set_up
from delivery.escalation import Conditions, Journey, Progress, Stop
from delivery.models import Recipient, State
from delivery.policies import current_policies
from directory.agency import the_agency
from directory.hours import Hours
from directory.models import DeviceProblem
from foundation.bulk import fetch, select_rows, slots, update_rows

# Each is both a column of `Recipient` and a field of `Journey`. Values are bound by name, so order does not matter.
_READ_ONLY_COLUMNS = (
    "id",
    "alert_id",
    "person_id",
    "name",
    "is_critical",
    "is_actual",
    "delivery_time",
    "must_acknowledge",
    "deadline",
    "window_from",
)
_SAVED_COLUMNS = (
    "state",
    "channel",
    "priority",
    "ready_at",
    "due_at",
    "lease",
    "ended",
    "reached_at",
    "unreachable",
    "problem",
)
_COLUMNS = (*_READ_ONLY_COLUMNS, *_SAVED_COLUMNS, "progress")
_FRONT = f"WHERE state = '{State.READY}' AND channel = %s ORDER BY priority, id LIMIT %s"
_saved_values = attrgetter("id", *_SAVED_COLUMNS)


def current_conditions() -> Conditions:
    return Conditions(Hours(the_agency()), current_policies(), frozenset(channels_set_up()))


def load(rows: QuerySet[Recipient], conditions: Conditions) -> list[Journey]:
    """These rows, by id, with their stops. They are locked if the query says so."""
    return with_stops(_by_id(list(rows.values_list("pk", flat=True)), "", conditions))


def lock(ids: Collection[int], conditions: Conditions) -> list[Journey]:
    """These rows, without their stops."""
    return _by_id(ids, _locking(), conditions)


def anyone_in_line(channel_name: str) -> bool:
    return bool(select_rows(Recipient, ("id",), _FRONT, [channel_name, 1]))


def take_front(channel_name: str, most: int, conditions: Conditions) -> list[Journey]:
    """Locks the front of a channel's line, passing over what another worker is taking."""
    return with_stops(_select(f"{_FRONT} {_locking('SKIP LOCKED')}", [channel_name, most], conditions))


def save(journeys: Iterable[Journey]) -> None:
    """The caller holds the rows' locks."""
    rows = [(*_saved_values(journey), str(journey.progress)) for journey in journeys]
    update_rows(Recipient, (*_SAVED_COLUMNS, "progress"), rows)


def with_stops(journeys: list[Journey]) -> list[Journey]:
    """Gives each journey its person's devices, then their alternates', as the directory has them now."""
    alternates = _alternates_of({j.person_id for j in journeys if j.must_acknowledge and j.policy.uses_alternates})
    stops = _stops_of({j.person_id for j in journeys}.union(*alternates.values()))
    heirs = _heirs([journey.id for journey in journeys if journey.person_id not in stops])
    stops |= _stops_of({heir for heir in heirs.values() if heir})
    for journey in journeys:
        person_id = heirs.get(journey.id, journey.person_id)
        journey.is_active = person_id is not None
        journey.stops = list(stops.get(person_id or 0, ()))
        if journey.person_id in alternates and journey.must_acknowledge and journey.policy.uses_alternates:
            for alternate in alternates[journey.person_id]:
                journey.stops += [stop._replace(alternate_id=alternate) for stop in stops.get(alternate, ())]
    return journeys


def _locking(how: str = "") -> str:
    """SQLite has one writer at a time, so its transactions need no row locks."""
    return f"FOR UPDATE {how}" if connection.features.has_select_for_update else ""


def _by_id(ids: Collection[int], locking: str, conditions: Conditions) -> list[Journey]:
    return _select(f"WHERE id IN ({slots(ids)}) ORDER BY id {locking}", list(ids), conditions) if ids else []


def _select(query: str, parameters: Sequence[object], conditions: Conditions) -> list[Journey]:
    found = []
    for row in select_rows(Recipient, _COLUMNS, query, parameters):
        values = dict(zip(_COLUMNS, row, strict=True))
        values["progress"], values["conditions"] = Progress.parse(values["progress"]), conditions
        found.append(Journey(**values))
    return found


def _alternates_of(people: Collection[int]) -> dict[int, list[int]]:
    alternates = defaultdict(list)
    query = f"""
        SELECT person_id, alternate_id FROM directory_alternate
        WHERE person_id IN ({slots(people)}) ORDER BY rank, id"""
    for person, alternate in fetch(query, people) if people else ():
        alternates[person].append(alternate)
    return alternates


def _stops_of(people: Collection[int]) -> dict[int, list[Stop]]:
    """A number is often listed twice, for texts and for calls. It is a home number if either entry says so."""
    stops = defaultdict(list)
    query = f"""
        SELECT p.id, d.id, d.kind, d.address, d.extension, d.coverage, d.is_home, d.problem, p.time_zone, p.language
        FROM directory_person p JOIN directory_device d ON d.person_id = p.id
        WHERE p.id IN ({slots(people)}) AND p.is_active ORDER BY d.rank, d.id"""
    rows = fetch(query, people) if people else []
    homes = {(person, address) for person, _, _, address, _, _, is_home, _, _, _ in rows if is_home}
    for person, device_id, kind, address, extension, coverage, _, problem, zone, language in rows:
        if problem != DeviceProblem.OPTED_OUT:
            stops[person].append(
                Stop(
                    device_id=device_id,
                    channel=kind,
                    address=address,
                    extension=extension,
                    coverage=coverage,
                    is_home=(person, address) in homes,
                    problem=problem,
                    zone=zone,
                    language=language,
                )
            )
    return stops


def _heirs(ids: list[int]) -> dict[int, int | None]:
    """For each of these recipients who is inactive, the person whom they were merged into, or None.

    A merge must not pass a sensitive alert on, so there it counts as a deactivation.
    """
    if not ids:
        return {}
    gone = Recipient.objects.filter(pk__in=ids, person__is_active=False)
    rows = gone.values_list("pk", "person__merged_into", "alert__sensitive")
    return {pk: None if sensitive else heir for pk, heir, sensitive in rows}
