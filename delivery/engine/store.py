"""Loads recipient rows as `RecipientState` objects, and saves them.

Every message passes through here twice, and the ORM's cost in building and decoding these few queries was most of the
engine's time. So they are plain SQL.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter

from django.db import connection
from django.db.models import Case, QuerySet, When

from delivery.channels import channels_set_up
from delivery.engine.escalation import DeviceOption, EngineConfig, Progress, RecipientState
from delivery.models import Recipient, State
from delivery.policies import current_policies
from delivery.under_way import DEACTIVATED
from directory.agency import the_agency
from directory.coverage import BusinessHours
from directory.models import DeviceProblem
from foundation.bulk import fetch, select_rows, sql_placeholders, update_rows

# Each is both a column of `Recipient` and a field of `RecipientState`. They are bound by name, in any order.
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


def current_config() -> EngineConfig:
    return EngineConfig(BusinessHours(the_agency()), current_policies(), frozenset(channels_set_up()))


def load(rows: QuerySet[Recipient], config: EngineConfig) -> list[RecipientState]:
    """Loads these rows in id order, with their device options. They are locked if the query says so."""
    return with_device_options(_by_id(list(rows.values_list("pk", flat=True)), "", config))


def lock(ids: Collection[int], config: EngineConfig) -> list[RecipientState]:
    """Locks and loads these rows, without their device options."""
    return _by_id(ids, _for_update(), config)


def queue_has_work(channel_name: str) -> bool:
    return bool(select_rows(Recipient, ("id",), _FRONT, [channel_name, 1]))


def lock_next_recipients(channel_name: str, limit: int, config: EngineConfig) -> list[RecipientState]:
    """Locks and loads the front of a channel's queue, skipping rows that another worker has locked."""
    return with_device_options(_select(f"{_FRONT} {_for_update('SKIP LOCKED')}", [channel_name, limit], config))


def save(recipients: Iterable[RecipientState]) -> None:
    """Saves the columns that the engine changes. The caller holds the rows' locks."""
    rows = [(*_saved_values(recipient), str(recipient.progress)) for recipient in recipients]
    update_rows(Recipient, (*_SAVED_COLUMNS, "progress"), rows)


def with_device_options(recipients: list[RecipientState]) -> list[RecipientState]:
    """Gives each recipient their own devices, then their alternates', as the directory has them now."""
    alternates = _alternates_of({r.person_id for r in recipients if r.uses_alternates})
    options = _device_options_of({r.person_id for r in recipients}.union(*alternates.values()))
    targets = _merge_targets([recipient.id for recipient in recipients if recipient.person_id not in options])
    options |= _device_options_of({target for target in targets.values() if target})
    for recipient in recipients:
        person_id = targets.get(recipient.id, recipient.person_id)
        recipient.is_active = person_id is not None
        recipient.options = list(options.get(person_id or 0, ()))
        if recipient.person_id in alternates and recipient.uses_alternates:
            for alternate in alternates[recipient.person_id]:
                recipient.options += [option._replace(alternate_id=alternate) for option in options.get(alternate, ())]
    return recipients


def _for_update(how: str = "") -> str:
    """Returns the FOR UPDATE clause. SQLite has one writer at a time, so its transactions need no row locks."""
    return f"FOR UPDATE {how}" if connection.features.has_select_for_update else ""


def _by_id(ids: Collection[int], locking: str, config: EngineConfig) -> list[RecipientState]:
    return _select(f"WHERE id IN ({sql_placeholders(ids)}) ORDER BY id {locking}", list(ids), config) if ids else []


def _select(query: str, parameters: Sequence[object], config: EngineConfig) -> list[RecipientState]:
    found = []
    for row in select_rows(Recipient, _COLUMNS, query, parameters):
        values = dict(zip(_COLUMNS, row, strict=True))
        values["progress"], values["config"] = Progress.parse(values["progress"]), config
        found.append(RecipientState(**values))
    return found


def _alternates_of(people: Collection[int]) -> dict[int, list[int]]:
    alternates = defaultdict(list)
    query = f"""
        SELECT person_id, alternate_id FROM directory_alternate
        WHERE person_id IN ({sql_placeholders(people)}) ORDER BY rank, id"""
    for person, alternate in fetch(query, people) if people else ():
        alternates[person].append(alternate)
    return alternates


def _device_options_of(people: Collection[int]) -> dict[int, list[DeviceOption]]:
    """Returns each active person's devices, by rank.

    A number is often listed twice, for texts and for calls. It is a home number if either entry says so.
    """
    options = defaultdict(list)
    query = f"""
        SELECT p.id, d.id, d.kind, d.address, d.extension, d.coverage, d.is_home, d.problem, p.time_zone, p.language
        FROM directory_person p JOIN directory_device d ON d.person_id = p.id
        WHERE p.id IN ({sql_placeholders(people)}) AND p.is_active ORDER BY d.rank, d.id"""
    rows = fetch(query, people) if people else []
    homes = {(person, address) for person, _, _, address, _, _, is_home, _, _, _ in rows if is_home}
    for person, device_id, kind, address, extension, coverage, _, problem, zone, language in rows:
        if problem != DeviceProblem.OPTED_OUT:
            options[person].append(
                DeviceOption(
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
    return options


def _merge_targets(ids: list[int]) -> dict[int, int | None]:
    """For each of these recipients who is inactive, the person to whom their delivery passes, or None."""
    if not ids:
        return {}
    inactive = Recipient.objects.filter(pk__in=ids, person__is_active=False)
    return dict(inactive.values_list("pk", Case(When(DEACTIVATED, then=None), default="person__merged_into")))
