"""The partners that a draft's author selects, beyond those that its audience implies."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import F

from alerts.models import Alert
from audit.trail import record
from cascade.models import Partner, PartnerChoice
from directory import access
from directory.access import Actor
from directory.models import Right
from foundation.errors import Invalid, NotAllowed, Refusal


def selection_for(alert: Alert) -> tuple[bool, list[Partner]]:
    """Returns whether to notify the national partner, and the partners that the author named.

    A follow-up starts from its original's choice about the national partner.
    """
    choice = PartnerChoice.objects.filter(alert=alert.pk).first() if alert.pk else None
    if choice:
        return choice.notify_national, list(choice.named.all())
    return alert.original is None or selection_for(alert.original)[0], []


def may_name(actor: Actor, partner: Partner) -> bool:
    return partner.area_id is not None and access.has(actor, Right.SEND, partner.area_id)


@transaction.atomic
def choose_partners(actor: Actor, draft_id: int, *, notify_national: bool, named: Collection[Partner] = ()) -> None:
    """Saves a draft's partner selection. Like any other edit, it voids an earlier preview or approval."""
    draft = Alert.objects.select_for_update().filter(pk=draft_id, source="").first()
    if draft is None or draft.author_id != actor.pk:
        raise NotAllowed("That draft is someone else's.")
    if draft.released_at:
        raise Refusal(f"That alert has been sent as {draft.identifier}, and cannot change.")
    check_named(actor, named)
    was_notifying, was_named = selection_for(draft)
    if (was_notifying, set(was_named)) != (notify_national, set(named)):
        choice, _ = PartnerChoice.objects.update_or_create(alert=draft, defaults={"notify_national": notify_national})
        choice.named.set(named)
        Alert.objects.filter(pk=draft_id).update(revision=F("revision") + 1)
        oids = [partner.oid for partner in named]
        record(actor, "alert.edited", draft, fields=["partners"], partners=oids, notify_national=notify_national)


def copy_selection(draft: Alert, copy: Alert) -> None:
    """Copies a draft's partner selection to its copy, such as a recurring drill."""
    notify_national, named = selection_for(draft)
    if named or not notify_national:
        PartnerChoice.objects.create(alert=copy, notify_national=notify_national).named.set(named)


def check_named(actor: Actor, named: Collection[Partner]) -> None:
    for partner in named:
        if not may_name(actor, partner):
            raise Invalid.field("named", f"You do not have the right to send to {partner}. An admin can grant it.")
