"""Sending an alert: what must be true before its release."""

from uuid import UUID

from django.db import transaction

from alerts import drafts, follow_ups
from alerts.models import Alert
from console.release import release
from delivery.models import Delivery
from directory.access import Actor
from foundation.errors import Invalid, NotAllowed, Refusal


@transaction.atomic
def send_draft(actor: Actor, draft_id: int, *, revision: int | None = None, confirm_broadcast: bool = False) -> Alert:
    """Asking twice sends once. With `revision`, only the draft as it was previewed is sent."""
    draft = Alert.objects.select_for_update().filter(pk=draft_id, source="").first()
    if draft is None:
        raise Refusal("That draft has been discarded.")
    if draft.author_id != actor.pk:
        raise NotAllowed("That draft is someone else's.")
    if draft.released_at:
        return draft
    if revision not in (None, draft.revision):
        raise Refusal("The draft has changed since this preview. Check it again before sending.")
    if draft.original:
        # Follow-ups of one line take turns, so that an update cannot slip out beside its cancellation.
        list(Delivery.objects.filter(alert__in=follow_ups.family(draft.original)).order_by("pk").select_for_update())
    drafts.check_sendable(actor, draft)
    if any(target.audience.broadcast for target in draft.targets) and not confirm_broadcast:
        raise Invalid.field("confirm_broadcast", "Confirm that this alert is meant for everyone.")
    release(actor, draft)
    return draft


@transaction.atomic
def send_alert(actor: Actor, data: object, *, key: UUID | None = None, send_as: str = "") -> Alert:
    """Sends an alert file in one step. Writing `"broadcast": true` is its own confirmation."""
    draft = drafts.save_draft(actor, data, key=key, send_as=send_as, complete=True)
    return send_draft(actor, draft.pk, confirm_broadcast=True)
