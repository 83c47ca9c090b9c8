"""Fills the outbox when an alert is released, and records partners' acknowledgements and reports."""

from datetime import timedelta

from django.db.models import Count, QuerySet
from django.utils import timezone

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, DeliveryTime
from audit.trail import record
from cascade import outbox
from cascade.formats import Acknowledgement, DeliveryReport
from cascade.models import DirectArea, Dispatch, Kind, Outgoing, Partner
from cascade.routing import Plan
from delivery.chain import Chain
from directory.access import Actor


def time_to_answer(delivery_time: int) -> timedelta:
    """A partner has 5 minutes (FR 2.5.2.2), or an hour if the alert can wait (FR 2.5.2.5); our poll takes one more."""
    return timedelta(minutes=6 if delivery_time <= DeliveryTime.HOUR else 61)


def dispatch(actor: Actor, alert: Alert, plan: Plan) -> None:
    """Queues the plan's cascades. Call it in the release's transaction, once the alert has its own recipients."""
    if alert.msg_type in WITHDRAWALS and not alert.source:
        drop_cascades(Chain.of(alert).versions)
    for number, route in enumerate(plan.routes, start=1):
        area = route.partner.area or route.partner.dispatches.latest("pk").area
        row = Dispatch.objects.create(
            alert=alert,
            partner=route.partner,
            area=area,
            distribution_id=alert.distribution_id + (f"-{number}" if number > 1 else ""),
            audience=route.target.audience.to_json(),
            is_notice=route.is_notice,
            delivery_time=route.target.delivery_time,
            acknowledge=route.target.acknowledge,
            answer_by=timezone.now() + time_to_answer(route.target.delivery_time),
        )
        outbox.queue(route.partner, Kind.ALERT, dispatch=row)
        record(actor, "cascade.queued", alert, partner=route.partner.oid, distribution_id=row.distribution_id)
    if plan.direct:
        people = dict(alert.recipients.values_list("jurisdiction__state").annotate(Count("pk")))
        DirectArea.objects.bulk_create(
            DirectArea(alert=alert, area_id=code, why=why, people=people.get(code, 0))
            for code, why in plan.direct.items()
        )


def drop_cascades(alerts: list[Alert]) -> None:
    """Drops what has not left yet of withdrawn alerts, and stops waiting for partners to answer them."""
    dispatches = Dispatch.objects.filter(alert__in=alerts)
    outbox.drop(Outgoing.objects.filter(dispatch__in=dispatches))
    dispatches.update(answer_by=None)


def record_answer(partner: Partner, answer: Acknowledgement | DeliveryReport) -> bool:
    """Records an answer on its dispatch, or returns False if it matches none. Call it in a transaction."""
    row = _matching_dispatches(partner, answer).select_for_update().first()
    if row is None:
        return False
    now = timezone.now()
    if isinstance(answer, DeliveryReport) and answer.failed:
        if not row.failure:
            row.failure, row.answer_by = "It answered that it could not process the alert.", now
            record(partner, "cascade.failed", row.alert, distribution_id=row.distribution_id)
    elif row.acknowledged_at is None:
        # A report shows that the alert arrived as surely as an acknowledgement does.
        row.acknowledged_at, row.answer_by = now, row.answer_by if row.failure else None
        record(partner, "cascade.acknowledged", row.alert, distribution_id=row.distribution_id)
    if isinstance(answer, DeliveryReport) and answer.counts and _is_newer(answer, row):
        row.targeted, row.reached, row.confirmed = (
            answer.counts.targeted,
            answer.counts.reached,
            answer.counts.confirmed,
        )
        row.reported_at, row.is_final = answer.envelope.sent, answer.final
    row.save()
    return True


def _matching_dispatches(partner: Partner, answer: Acknowledgement | DeliveryReport) -> QuerySet[Dispatch]:
    """Finds the dispatch that an answer refers to.

    The Cascade Exchange stamps its own time, so only the id is compared. Some partners quote the CAP identifier.
    """
    quoted = answer.refers_to.distribution_id
    exact = partner.dispatches.filter(distribution_id=quoted)
    if exact.exists():
        return exact
    return partner.dispatches.filter(alert__in=Alert.objects.filter(identifier=quoted, source=""))


def _is_newer(report: DeliveryReport, row: Dispatch) -> bool:
    """Whether the report is newer than the one stored. Reports can arrive out of order."""
    if row.reported_at is None or report.final != row.is_final:
        return report.final or not row.is_final
    return report.envelope.sent >= row.reported_at
