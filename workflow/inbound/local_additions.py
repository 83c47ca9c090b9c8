"""The guidance and contact that our reviewers added to a partner's alert, which its next version does not have.

They are never repeated unseen, since they may be wrong beside the new words. Reviewers are told instead.
"""

from dataclasses import dataclass

from alerts.models import Alert
from alerts.vocabulary import MessageType
from audit.trail import history
from cascade import reviewers
from cascade.models import Arrival
from delivery.chain import Chain
from directory.access import PORTAL
from directory.agency import the_agency
from directory.system_email import notify
from foundation.routes import absolute_url
from foundation.text import listed


@dataclass(frozen=True)
class LocalAdditions:
    alert: Alert
    guidance: str
    contact: str

    @classmethod
    def of(cls, alert: Alert) -> "LocalAdditions":
        ours = [added["text"] for added in alert.appended if added["agencyIdentifier"] == the_agency().oid]
        edits = history(alert).filter(action="cascade.edited") if ours else []
        is_our_contact = any(edit.details["contact_substituted"] for edit in edits)
        return cls(alert, "".join(ours), alert.emergency_contact if is_our_contact else "")

    @property
    def kinds(self) -> list[str]:
        """Names what was added, with none of its words, which may be sensitive."""
        return [kind for kind, words in [("local guidance", self.guidance), ("local contact", self.contact)] if words]

    @property
    def summary(self) -> str:
        return f"{self.alert.identifier} had our {listed(self.kinds)}."


def earlier_additions(alert: Alert) -> LocalAdditions | None:
    """Returns what was last added in the chain before this alert, unless a reviewer has since left it off an update."""
    chain = Chain.of(alert)
    for version in reversed(chain.versions):
        if version == alert or chain.supersedes(version, alert):
            continue
        if (added := LocalAdditions.of(version)).kinds:
            return added
        if version.msg_type == MessageType.UPDATE and version.released_by != PORTAL.audit_name:
            break
    return None


def warning_for_hold(alert: Alert) -> str:
    """Returns a paragraph for the email that asks for a review, or an empty string."""
    earlier = earlier_additions(alert)
    return f"{earlier.summary} Unless it is reviewed, this version goes without that.\n\n" if earlier else ""


def notify_if_dropped(arrival: Arrival) -> None:
    """Emails the reviewers if an alert has been released without what was added to the version before it."""
    alert = arrival.alert
    if alert.msg_type == MessageType.CANCEL or not (earlier := earlier_additions(alert)):
        return
    kept = LocalAdditions.of(alert)
    dropped = [kind for kind in earlier.kinds if kind not in kept.kinds]
    if alert.emergency_contact == earlier.contact:
        dropped = [kind for kind in dropped if kind != "local contact"]
    if dropped and alert.recipients.exists():
        notify(
            reviewers.all_reviewers().values_list("email", flat=True),
            f"Alert {alert.identifier} from {arrival.partner} was released without our {listed(dropped)}",
            f"{earlier.summary} If people still need that, forward {alert.identifier} to them with a note.\n\n"
            f"{absolute_url('alert_status', alert.pk)}\n",
        )
