"""Who gets an alert, and on what terms. The preview and the release both ask here, so they cannot differ."""

from django.db.models import F, Q

from alerts import follow_ups
from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, FollowUpTo
from delivery.start import Share
from directory.access import Actor
from directory.models import Person
from directory.resolution import Part, Reason, Resolution, Scope, person_ids


def shares_of(actor: Actor, alert: Alert) -> list[Share]:
    if alert.original and not alert.audience:
        main = alert.targets[0]
        return [Share([_earlier_recipients(alert, alert.original)], main.delivery_time, main.acknowledge)]
    scope = Scope.inbound() if alert.source else Scope.of(actor, alert.jurisdiction_id)
    return [Share(Resolution(t.audience, scope).parts, t.delivery_time, t.acknowledge) for t in alert.targets]


def parts_of(shares: list[Share]) -> list[Part]:
    return [part for share in shares for part in share.parts]


def count(shares: list[Share]) -> int:
    return person_ids(parts_of(shares)).count()


def _earlier_recipients(follow_up: Alert, original: Alert) -> Part:
    """A withdrawal goes to everyone who was sent any alert of the line."""
    earlier = list(follow_ups.family(original)) if follow_up.msg_type in WITHDRAWALS else [original]
    condition = Q(received__alert__in=[alert.pk for alert in earlier if alert != follow_up])
    condition &= Q(received__position=None) | Q(received__called_at__isnull=False)
    if follow_up.follow_up_to == FollowUpTo.UNANSWERED:
        condition &= Q(received__acknowledged_at=None)
    elif follow_up.follow_up_to == FollowUpTo.ANSWER:
        condition &= Q(received__answer=original.response_options.index(follow_up.follow_up_answer))
    people = Person.objects.filter(condition, is_active=True)
    return Part(
        Reason.EARLIER, people.annotate(why_role=F("received__role"), why_jurisdiction=F("received__jurisdiction"))
    )
