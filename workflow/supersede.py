"""What a released follow-up, ours or a partner's, does to the earlier versions and to their forwards."""

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, MessageType
from audit.trail import history, record
from cascade.dispatch import drop_cascades
from delivery import cancellation
from delivery.chain import Chain
from delivery.chain.reach import Reach
from delivery.models import Ending
from directory.access import PORTAL
from directory.system_email import notify, notify_admins
from foundation.routes import absolute_url

SOURCE_CHANGED = "alert.source_changed"
_CHANGES: dict[str, str] = {
    MessageType.UPDATE: "updated",
    MessageType.CANCEL: "cancelled",
    MessageType.ERROR: "retracted",
}


def apply_follow_up(chain: Chain, follow_up: Alert) -> None:
    """Call it with the chain locked, whenever the follow-up has gained recipients. A repeat changes nothing."""
    Reach(chain, follow_up).withhold_words()
    cancellation.supersede(follow_up, chain)
    for forward in chain.forwards(chain.earlier_than(follow_up)):
        if follow_up.msg_type in WITHDRAWALS:
            cancellation.stop_recipients(forward.recipients.all(), Ending.CANCELLED)
            drop_cascades([forward])
        is_told = history(forward).filter(action=SOURCE_CHANGED, details__follow_up=follow_up.pk).exists()
        if not (is_told or Chain.of(forward).is_withdrawn):
            _tell_sender(forward, follow_up)


def _tell_sender(forward: Alert, follow_up: Alert) -> None:
    """The email has no typed text, since either alert may be sensitive."""
    record(PORTAL, SOURCE_CHANGED, forward, follow_up=follow_up.pk, change=follow_up.msg_type)
    change = _CHANGES[follow_up.msg_type]
    advice = (
        "The portal has stopped sending the forward. To tell those who already have it, cancel the forward"
        if follow_up.msg_type in WITHDRAWALS
        else "Those who have the forward have not been sent the update. To tell them, update the forward"
    )
    subject = f"The alert forwarded as {forward.identifier} has been {change}"
    body = f"{subject}. {advice}:\n\n{absolute_url('alert_status', forward.pk)}\n"
    if forward.author and forward.author.is_active:
        notify([forward.author.email], subject, body)
    else:
        notify_admins(subject, body)
