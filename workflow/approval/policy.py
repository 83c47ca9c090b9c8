"""Which alerts need a second person's approval."""

from django.db import transaction

from alerts.models import Alert
from alerts.vocabulary import WITHDRAWALS, Status
from audit.trail import record
from cascade.routing import plan_for
from directory import access
from directory.access import Actor, System
from foundation.errors import Invalid
from foundation.text import counted, listed
from public_alerts.alert_chain import PublicChain
from public_alerts.models import Setback
from workflow import audiences
from workflow.approval.models import Applies, ApprovalPolicy

MAX_SIZE = 1_000_000


def current_policy() -> ApprovalPolicy:
    return ApprovalPolicy.objects.first() or ApprovalPolicy()


@transaction.atomic
def set_policy(actor: Actor, applies_to: str, large_over: int = 500) -> ApprovalPolicy:
    """Saves the agency's policy, which also applies to drafts that are already scheduled."""
    access.require_agency_admin(actor)
    if applies_to not in Applies.values:
        raise Invalid.field("applies_to", f"Must be {listed(Applies.values, 'or')}.")
    if not 1 <= large_over <= MAX_SIZE:
        raise Invalid.field("large_over", f"Must be from 1 to {MAX_SIZE:,}.")
    values = {"applies_to": applies_to, "large_over": large_over}
    policy, _ = ApprovalPolicy.objects.update_or_create(pk=1, defaults=values)
    record(actor, "approval.policy_changed", policy, **values)
    return policy


def why_needed(actor: Actor, draft: Alert) -> str:
    """Returns a sentence that says why the actor's draft needs approval, or an empty string if it does not."""
    kind = "" if isinstance(actor, System) else _kind_covered(actor, draft)
    return f"Your agency has a second person approve {kind}." if kind else ""


def _kind_covered(actor: Actor, draft: Alert) -> str:
    policy = current_policy()
    if policy.applies_to == Applies.ALL:
        return "every alert"
    if policy.applies_to in (Applies.ACTUAL, Applies.ACTUAL_OR_LARGE) and draft.status == Status.ACTUAL:
        return "every alert about an actual event"
    if policy.applies_to in (Applies.LARGE, Applies.ACTUAL_OR_LARGE):
        # Public and cascaded alerts count as large, because their readers cannot be counted here.
        if draft.public:
            return "every public alert"
        if _withdraws_public_alert(draft):
            return "every withdrawal of a public alert"
        if (plan := plan_for(draft)).delivering:
            return "every alert that a partner is to deliver"
        if plan.notified:
            return "every alert that goes to a partner"
        if audience_size(actor, draft) > policy.large_over:
            return f"every alert to more than {counted(policy.large_over, 'person', 'people')}"
    return ""


def _withdraws_public_alert(draft: Alert) -> bool:
    """Whether sending the draft also withdraws a public version, even one whose publication is still being retried."""
    if not (draft.original and draft.msg_type in WITHDRAWALS):
        return False
    chain = PublicChain.of(draft.original)
    return bool(chain.in_effect) or any(PublicChain.of(setback.alert) == chain for setback in Setback.objects.all())


def audience_size(actor: Actor, draft: Alert) -> int:
    return audiences.count(audiences.recipient_groups_of(actor, draft))
