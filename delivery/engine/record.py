"""The record step: saves each attempt's outcome, from the worker that made it or later from the provider."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from alerts.models import Alert
from delivery.chain import Chain
from delivery.channels.base import Result
from delivery.engine import errors, rate_limits, store
from delivery.engine.batch import Batch, BatchItem
from delivery.engine.escalation import DeviceOption, EngineConfig, RecipientState
from delivery.faults import without_addresses
from delivery.models import SUCCESSES, Attempt, Ending, Outcome, State
from directory.models import Device, DeviceKind, DeviceProblem
from foundation.bulk import select_rows, sql_placeholders, update_rows

_STAGE: dict[str, int] = {Outcome.SENDING: 0, Outcome.UNKNOWN: 1, Outcome.ACCEPTED: 2}
_FINAL = 3


def _moves_forward(old: str, new: str) -> bool:
    return _STAGE.get(new, _FINAL) > _STAGE.get(old, _FINAL)


@transaction.atomic
def record_batches(batches: Sequence[Batch], config: EngineConfig) -> None:
    now = timezone.now()
    errors.excuse_working_channels(batches)
    items = [(batch, item) for batch in batches for item in batch.items]
    # Read afresh: while the batch was out, someone may have acknowledged, or a provider may already have reported.
    current = {recipient.id: recipient for recipient in store.lock([item.recipient.id for _, item in items], config)}
    ids = [item.attempt_id for _, item in items]
    rows = select_rows(
        Attempt, ("id", "outcome", "detail", "provider_id"), f"WHERE id IN ({sql_placeholders(ids)})", ids
    )
    stored = {pk: rest for pk, *rest in rows}

    settled, unsent, to_mark = [], [], []
    for batch, item in items:
        if item.attempt_id not in stored:  # Deleted meanwhile, as by retention while this worker was frozen.
            continue
        recipient, result = current[item.recipient.id], item.result
        recipient.options, recipient.is_active = item.recipient.options, item.recipient.is_active
        is_ours = recipient.lease == batch.lease
        if result is None:
            unsent.append(item.attempt_id)
            if is_ours:
                _release_lease(recipient, now)
            continue
        outcome, detail, provider_id = stored[item.attempt_id]
        if _moves_forward(outcome, result.outcome):
            if result.device_problem or item.option.problem:
                to_mark.append((item, result))
        else:
            result = replace(
                result, outcome=Outcome(outcome), detail=detail, provider_id=result.provider_id or provider_id
            )
        settled.append((item.attempt_id, result.outcome.value, result.detail[:300], result.provider_id[:64], now))
        try:
            _apply_result(recipient, item.option, result, now)
            if is_ours:
                recipient.after_attempt(item.option.device_id, result.outcome, now)
            elif recipient.state != State.LEASED and recipient.reached_at and not recipient.must_acknowledge:
                recipient.end(Ending.DELIVERED)
        except Exception as error:
            recipient.end_in_error(error)

    for item, result in sorted(to_mark, key=lambda pair: pair[0].option.device_id):
        _mark_device(item, result, now)
    update_rows(Attempt, ["outcome", "detail", "provider_id", "settled_at"], settled)
    if unsent:
        Attempt.objects.filter(pk__in=unsent).delete()
    store.save(current.values())
    _update_channel_health(batches, now)


def _release_lease(recipient: RecipientState, now: datetime) -> None:
    try:
        recipient.release_lease(now)
    except Exception as error:
        recipient.end_in_error(error)


@transaction.atomic
def report(attempt_id: int, result: Result) -> bool:
    """Records a provider's later report on an attempt: a status callback or a bounce. Returns whether it was new.

    An attempt only moves forward, so a report that is repeated, early or out of order does no harm.
    """
    owner = Attempt.objects.filter(pk=attempt_id).values_list("recipient", flat=True).first()
    if owner is None:
        return False
    [recipient] = store.with_device_options(store.lock([owner], store.current_config()))
    attempts = list(Attempt.objects.filter(recipient=owner).order_by("pk"))
    attempt = next((attempt for attempt in attempts if attempt.pk == attempt_id), None)
    if attempt is None or not _moves_forward(attempt.outcome, result.outcome):
        return False
    now, was_accepted = timezone.now(), attempt.outcome == Outcome.ACCEPTED
    attempt.outcome, attempt.detail, attempt.settled_at = result.outcome, result.detail[:300], now
    attempt.provider_id = attempt.provider_id or result.provider_id[:64]
    attempt.save()
    if result.device_problem and attempt.device_id:
        flag_device(attempt.device_id, attempt.address, result, now)

    _apply_result(recipient, attempt, result, now)
    if result.outcome in SUCCESSES:
        if recipient.state in (State.READY, State.WAITING) and not was_accepted and attempt is attempts[-1]:
            recipient.after_attempt(attempt.device_id or 0, result.outcome, now)
    else:
        _handle_late_failure(recipient, attempt, attempts, now)
    store.save([recipient])
    return True


def _handle_late_failure(recipient: RecipientState, attempt: Attempt, attempts: list[Attempt], now: datetime) -> None:
    """Updates the recipient when an attempt that seemed to have been sent turns out to have failed."""
    device = attempt.device_id or 0
    if not any(other.outcome in SUCCESSES and other.alternate_id is None for other in attempts):
        recipient.reached_at = None
        if recipient.ended == Ending.DELIVERED:
            alert = Alert.objects.get(pk=recipient.alert_id)
            chain = Chain.of(alert)
            if chain.superseded(alert).filter(pk=recipient.id).exists():
                recipient.ended = Ending.CANCELLED if chain.stopped_by(alert) else Ending.UPDATED
            else:
                recipient.ended, recipient.state = "", State.WAITING
    if attempt.outcome == Outcome.PERMANENT:
        recipient.progress.dead.add(device)
    if recipient.state == State.DONE:
        recipient.end(recipient.ended)
    elif recipient.state in (State.READY, State.WAITING) and attempt is attempts[-1]:
        earlier = [
            a for a in attempts[:-1] if (a.device_id, a.round, a.outcome) == (device, attempt.round, attempt.outcome)
        ]
        recipient.progress.failures = len(earlier)
        recipient.after_attempt(device, Outcome.TEMPORARY if attempt.outcome == Outcome.FAULT else attempt.outcome, now)
    elif recipient.state == State.WAITING and recipient.due_at is None:
        recipient.schedule(now, now)


def _apply_result(recipient: RecipientState, tried: DeviceOption | Attempt, result: Result, now: datetime) -> None:
    if tried.alternate_id is not None:
        return
    if result.outcome in SUCCESSES:
        recipient.reached_at = recipient.reached_at or now
        recipient.unreachable, recipient.problem = False, ""
    else:
        # All who monitor the alert see this. The attempt keeps the provider's text, for those who may see the address.
        detail = "" if tried.is_home else without_addresses(result.detail)
        recipient.problem = f"{DeviceKind(tried.channel).label}: {detail or result.outcome.label}"[:300]


def _mark_device(item: BatchItem, result: Result, now: datetime) -> None:
    if result.device_problem:
        flag_device(item.option.device_id, item.option.address, result, now)
    elif item.option.problem and result.outcome in SUCCESSES:
        working = Device.objects.filter(pk=item.option.device_id).exclude(problem=DeviceProblem.OPTED_OUT)
        working.update(problem="", problem_detail="", problem_at=None)


def flag_device(device_id: int, address: str, result: Result, now: datetime) -> None:
    """Marks the device as having a problem, if it still has the address that failed. Never overwrites an opt-out."""
    failed = Device.objects.filter(pk=device_id, address=address).exclude(problem=DeviceProblem.OPTED_OUT)
    failed.update(problem=result.device_problem, problem_detail=result.detail[:300], problem_at=now)


def _update_channel_health(batches: Sequence[Batch], now: datetime) -> None:
    for channel in sorted({batch.channel for batch in batches}, key=lambda channel: channel.name):
        items = [item for batch in batches if batch.channel is channel for item in batch.items]
        results = [item.result for item in items if item.result]
        if fault := next((result for result in results if result.outcome == Outcome.FAULT), None):
            rate_limits.pause(channel, fault.detail, now)
            rate_limits.probe_with_others_first(channel, {item.recipient.alert_id for item in items if item.raised})
        elif any(item.result and item.parcel and not item.raised for item in items):
            rate_limits.resume(channel, now)
        if seconds := max((result.hold_seconds for result in results), default=0):
            rate_limits.hold_until(channel, now + timedelta(seconds=seconds))
