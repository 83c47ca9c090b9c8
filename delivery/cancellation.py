"""Ending and restarting the delivery to some recipients."""

from django.db import transaction
from django.db.models import Case, Exists, F, OuterRef, QuerySet, Value, When
from django.utils import timezone

from alerts.models import Alert, NoticeOnly
from alerts.vocabulary import WITHDRAWALS
from audit.trail import record
from delivery import permissions
from delivery.chain import Chain
from delivery.chain.versions import has_row
from delivery.engine import store
from delivery.engine.wake import wake_workers
from delivery.models import ASKED, Ending, Recipient, State
from directory.access import Actor
from directory.audience_resolution import Reason
from foundation.errors import Refusal


def in_lock_order(rows: QuerySet[Recipient]) -> QuerySet[Recipient]:
    """Returns the same rows, to be updated. Recipients' locks are always waited for in id order, to avoid deadlock."""
    return Recipient.objects.filter(pk__in=rows.order_by("pk").select_for_update(of=["self"]).values("pk"))


def stop_recipients(rows: QuerySet[Recipient], why: Ending) -> int:
    """Ends delivery to these recipients. A row that a worker holds stays leased until its attempt is recorded."""
    return in_lock_order(rows.filter(ended="")).update(
        ended=why,
        state=Case(When(state=State.LEASED, then=F("state")), default=Value(State.DONE.value)),
        due_at=Case(When(state=State.LEASED, then=F("due_at")), default=None),
    )


def supersede(follow_up: Alert, chain: Chain) -> None:
    """Stops the chain's earlier alerts: a withdrawal does so for everyone, an update for its own recipients."""
    earlier = [version for version in chain.earlier_than(follow_up) if version.msg_type not in WITHDRAWALS]
    rows = Recipient.objects.filter(alert__in=earlier)
    if follow_up.msg_type in WITHDRAWALS:
        stop_recipients(rows, Ending.CANCELLED)
    else:
        replaced = rows.filter(chain.was_sent("person", [follow_up]))
        # Being sent it in someone else's place costs nobody their turn in a call-down.
        replaced = replaced.filter(ASKED | ~has_row(follow_up.recipients.filter(reason=Reason.EARLIER), "person"))
        if follow_up.sensitive:
            # A notice alone does not replace words that the person has yet to acknowledge.
            notices = NoticeOnly.objects.filter(person=OuterRef("person"))
            replaced = replaced.filter(
                ~Exists(notices.filter(alert=follow_up)) | Exists(notices.filter(alert=OuterRef("alert")))
            )
        stop_recipients(replaced, Ending.UPDATED)


@transaction.atomic
def start_new_round(actor: Actor, alert: Alert) -> int:
    """Starts again from the first device, with a fresh time for retries, for everyone still outstanding."""
    permissions.require_can_manage_delivery(actor, alert)
    chain = Chain.locked(alert)
    if chain.stopped_by(alert):
        raise Refusal("That alert has been withdrawn, so it cannot be sent again.")
    now, config, count = timezone.now(), store.current_config(), 0
    outstanding = alert.recipients.filter(
        ended__in=["", Ending.EXPIRED, Ending.EXHAUSTED], state__in=[State.READY, State.WAITING, State.DONE]
    ).exclude(chain.was_sent("person", chain.later_than(alert)))
    last = 0
    while batch := store.load(outstanding.filter(pk__gt=last).order_by("pk").select_for_update()[:1000], config):
        for recipient in batch:
            recipient.restart(now)
        store.save(batch)
        Recipient.objects.filter(pk__in=[recipient.id for recipient in batch]).update(window_from=now)
        count, last = count + len(batch), batch[-1].id
    record(actor, "alert.new_round", alert, people=count)
    wake_workers()
    return count
