"""Nobody changes or stops a version of an alert that they could not send today."""

from dataclasses import replace

from django.db.models import Exists, OuterRef

from alerts.models import Alert
from cascade import partner_selection
from delivery.chain import Chain
from directory import access
from directory.access import Actor
from directory.audience_resolution import Reason, SenderScope, check_reach
from directory.models import Person, Right
from foundation.errors import Invalid, NotAllowed


def require_may_follow_up(actor: Actor, chain: Chain) -> None:
    if reason := why_not(actor, chain):
        raise NotAllowed(reason)


def why_not(actor: Actor, chain: Chain) -> str:
    """Returns why the actor may not update or withdraw the chain, or an empty string if they may."""
    for version in chain.versions:
        if not _could_send(actor, version):
            return (
                f"{version.get_msg_type_display()} {version.identifier} went further than you may send, so you cannot "
                "update or withdraw this alert. Ask a sender who may, or send a new alert."
            )
    return ""


def _could_send(actor: Actor, version: Alert) -> bool:
    if not access.has(actor, Right.SEND, version.jurisdiction_id):
        return False
    scope = SenderScope.of(actor, version.jurisdiction_id)
    if scope.addressable is None:
        return True
    try:
        partner_selection.check_named(actor, partner_selection.selection_for(version)[1])
        for target in version.targets:
            check_reach(replace(target.audience, recipients=()), scope)
    except Invalid:
        return False
    # A role or a group reaches as far as its sender does, so the recipients decide. One who has since moved away does
    # not count, and nor do those who were added by rule.
    chosen = version.recipients.exclude(reason__in=[Reason.COORDINATOR, Reason.EARLIER])
    in_scope = scope.limit(Person.objects.filter(pk=OuterRef("person")))
    beyond = chosen.exclude(jurisdiction__in=scope.addressable).filter(~Exists(in_scope), person__is_active=True)
    return not beyond.exists()
