"""Alerting a partner's people ourselves when its system does not answer (FR 2.5.2.4)."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from audit.trail import record
from cascade import exchange_health
from cascade.models import Contact, Dispatch
from cascade.routing import coordinators_of
from delivery import cancellation
from delivery.chain import Chain
from delivery.chain.versions import is_recipient
from delivery.start import RecipientGroup, add_recipients
from directory import access
from directory.access import PORTAL
from directory.agency import the_agency
from directory.audience import Audience
from directory.audience_resolution import AudienceQuery, AudienceResolution, SenderScope, person_ids
from directory.models import NATION, Right
from directory.system_email import notify
from foundation.jobs import run_all_then_raise
from foundation.routes import absolute_url
from foundation.text import counted

SLOW_POLL = timedelta(seconds=30)


def alert_silent_partners() -> None:
    now = timezone.now()
    due = Dispatch.objects.filter(answer_by__lte=now)
    if due.exists() and exchange_health.is_set_up():
        # After our own downtime the answer may be waiting at the Exchange, so look there first.
        polled_at = _last_poll_end(now)
        due = due.filter(~Q(failure="") | Q(answer_by__lte=polled_at)) if polled_at else due.exclude(failure="")
    run_all_then_raise(due.select_related("alert"), _alert_directly)


def _last_poll_end(now: datetime) -> datetime | None:
    """Returns when the last poll ended, whether or not it failed. One that hangs counts as ending now."""
    poll = Contact.objects.filter(name=exchange_health.POLL).first()
    if poll is None:
        return None
    is_old = poll.started_at and poll.started_at < now - SLOW_POLL
    is_running = poll.started_at and (poll.finished_at is None or poll.finished_at < poll.started_at)
    return now if is_old and is_running else poll.finished_at


@transaction.atomic
def _alert_directly(due: Dispatch) -> None:
    alert = due.alert
    chain = Chain.locked(alert)
    row = Dispatch.objects.filter(pk=due.pk, answer_by__isnull=False).select_for_update().first()
    if row is None:
        return
    row.answer_by = None
    # The direct fallback for a main message has already included the coordinator.
    is_covered = row.main_messages().exclude(direct_at=None).exists()
    if not (is_covered or chain.stopped_by(alert)):
        parts = _partner_recipients(row)
        group = RecipientGroup(parts, row.delivery_time, row.acknowledge)
        add_recipients(alert, [group.excluding(is_recipient(chain.recipients(chain.later_than(alert))))])
        cancellation.supersede(alert, chain)
        row.direct_at, row.direct_people = timezone.now(), person_ids(parts).count()
        record(PORTAL, "cascade.alerted_directly", alert, partner=row.partner.oid, people=row.direct_people)
        _notify_author_and_admins(row)
    row.save()


def _partner_recipients(row: Dispatch) -> list[AudienceQuery]:
    """Selects the people in our directory whom the partner should have alerted, and its coordinator to pass it on."""
    area, audience = row.area, Audience.from_json(row.audience)
    own = row.alert.jurisdiction_id
    scope = SenderScope(own) if area.code == NATION else SenderScope(own, (area.code,), frozenset({NATION}))
    return [*AudienceResolution(audience, scope).parts, coordinators_of(area)]


def _notify_author_and_admins(row: Dispatch) -> None:
    alert = row.alert
    admins = access.holders(Right.ADMIN, the_agency().state_id).values_list("email", flat=True)
    notify(
        [*([alert.author.email] if alert.author and alert.author.is_active else []), *admins],
        f"{row.partner} has not taken {'the notice of ' * row.is_notice}alert {alert.identifier}",
        f"{row.failure or 'Its system did not acknowledge the cascade in time.'}\n\n{_outcome_text(row)}\n\n"
        f"{absolute_url('alert_status', alert.pk)}\n",
    )


def _outcome_text(row: Dispatch) -> str:
    if row.is_notice:
        instead = (
            "The portal is alerting them from our directory."
            if row.direct_people
            else "Our directory lists no HAN Coordinator there, so call them."
        )
        return f"That message was for its HAN Coordinator alone. {instead}"
    if row.direct_people:
        return (
            f"The portal is alerting the {counted(row.direct_people, 'person', 'people')} there whom our directory "
            "lists. It may not list everyone, so call them too."
        )
    return "Our directory lists nobody there for this alert, so NOBODY THERE HAS BEEN ALERTED. Call them."
